"""Self-contained pages from the templates, in which every piece of text stays text."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

import netsim
from netsim.report import words

ASSETS = Path(__file__).with_name("assets")
_ENVIRONMENT = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    optimized=False,  # A template is filled once, so optimising it costs more than it saves.
)
_ENVIRONMENT.filters.update(
    number=words.number, percent=words.percent, duration=words.duration, counted=words.counted
)


def render(template_name: str, **context: Any) -> str:
    """Fill a file of templates/, escaping everything that is not `Markup`.

    A page extends base.html, which needs `title`. The formats of `words` (`number`, `percent`,
    `duration`) are filters. A name that the context lacks is an error, not a blank.
    """
    shared = {"asset": asset, "version": netsim.__version__}
    return _ENVIRONMENT.get_template(template_name, globals=shared).render(**context)


def asset(name: str) -> Markup:
    """Give a style sheet or script of assets/, to be inlined."""
    return Markup((ASSETS / name).read_text(encoding="utf-8"))
