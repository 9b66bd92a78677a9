"""The look of every chart, and the way from a matplotlib figure into a page or a file.

Decorate a function that draws with `@styled`, start it with `new_figure()`, and pass what it
returns to `svg`. Text is never read as TeX, so give a log axis a plain formatter.
"""

import base64
import io
import re
import textwrap
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib.style
from markupsafe import Markup
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.rcsetup import cycler
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter
from PIL import Image

from netsim.report.colours import GRID, INK, MUTED, SERIES

WIDTH_IN = 5.4
"""Half of a page on a desk, and still legible when shrunk to a phone."""

MISSING_GLYPH = "Glyph .* missing|Matplotlib currently does not support"
"""The start of the warnings about letters that matplotlib cannot draw."""

_DPI = 200
_POINTS_PER_IN = 72
_UNSIGNED = dict.fromkeys(["Date", "Creator", "Format", "Type"])
_STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.size": 10.5,
    "text.parse_math": False,
    "text.color": INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "netsim",
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.edgecolor": "#aab2ba",
    "axes.labelcolor": MUTED,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": GRID,
    "xtick.color": "#aab2ba",
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "ytick.left": False,
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.columnspacing": 1.2,
}
styled = matplotlib.style.context(["default", _STYLE])
"""Makes a function draw in the house style, whatever the user's matplotlib settings."""


class Margins(NamedTuple):
    """The room around a figure's axes. The defaults hold ticks and a title for each axis."""

    left_in: float = 0.9
    right_in: float = 0.2
    bottom_in: float = 0.55
    top_in: float = 0.05


def new_figure(
    height_in: float = 3.2, width_in: float = WIDTH_IN, *, margins: Margins | None = None
) -> Figure:
    """Start a figure that needs no display. Without `margins`, it is slowly fitted to its text."""
    if margins is None:
        return Figure(figsize=(width_in, height_in), layout="constrained")
    left, right = margins.left_in / width_in, 1 - margins.right_in / width_in
    bottom, top = margins.bottom_in / height_in, 1 - margins.top_in / height_in
    figure = Figure(figsize=(width_in, height_in))
    figure.subplots_adjust(left, bottom, right, top)
    return figure


def text_width_in(lines: Iterable[str], size_pt: float) -> float:
    """Measure the longest line. A letter that the font lacks is as wide as it is high."""
    font = FontProperties(size=size_pt)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", MISSING_GLYPH)
        widths = [text_to_path.get_text_width_height_descent(e, font, False)[0] for e in lines]
    return max(widths, default=0.0) / _POINTS_PER_IN


def ticks(write: Callable[[float], str]) -> FuncFormatter:
    """Label an axis with one of the formats of `words`."""
    return FuncFormatter(lambda value, _position: write(value))


@styled
def captioned_image(figure: Figure, kind: str, title: str, small_print: Sequence[str]) -> bytes:
    """Give the content of a file that has the title and small print below the figure."""
    lines = [line for text in small_print for line in textwrap.wrap(text, 92)]
    height_in = figure.get_figheight()
    added = [
        figure.text(0.01, -0.15 / height_in, title, weight="bold", va="top"),
        figure.text(0.01, -0.38 / height_in, "\n".join(lines), size=7.5, color=MUTED, va="top"),
    ]
    try:
        return image(figure, kind, bbox_inches="tight")
    finally:
        for text in added:
            text.remove()


@contextmanager
def _laid_out(figure: Figure, kind: str) -> Iterator[None]:
    with warnings.catch_warnings():
        if kind == "svg":
            # The text stays text, and the viewer finds a font for it.
            warnings.filterwarnings("ignore", MISSING_GLYPH)
        if layout := figure.get_layout_engine():
            # Left to savefig, the layout would cost a whole drawing more.
            FigureCanvasSVG(figure)
            layout.execute(figure)
            figure.set_layout_engine(None)
        yield


@styled
def image(figure: Figure, kind: str, **options: Any) -> bytes:
    """Give the content of a "png" or "svg" file; the same figure gives the same bytes."""
    buffer, metadata = io.BytesIO(), _UNSIGNED if kind == "svg" else {}
    with _laid_out(figure, kind):
        figure.savefig(buffer, format=kind, dpi=_DPI, metadata=metadata, **options)
    return buffer.getvalue()


class _PageRenderer(RendererSVG):
    """Keeps 256 colours of a picture inside a chart, such as a map's roads, so that it is small."""

    def draw_image(self, gc: Any, x: float, y: float, im: Any, transform: Any = None) -> None:
        picture, buffer = Image.fromarray(im[::-1]), io.BytesIO()
        picture.quantize(dither=Image.Dither.NONE).save(buffer, "png")
        width, height = (pixels * _POINTS_PER_IN / _DPI for pixels in picture.size)
        box = {"x": x, "y": self.height - y - height, "width": width, "height": height}
        source = "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode("ascii")
        self.writer.element("image", href=source, **{key: f"{box[key]:.2f}" for key in box})


@styled
def svg(figure: Figure, description: str = "") -> Markup:
    """Give a figure as an inline picture; `description` is read out to those who cannot see it."""
    stream, (width_in, height_in) = io.StringIO(), figure.get_size_inches()
    with _laid_out(figure, "svg"):
        figure.set_dpi(_POINTS_PER_IN)
        vectors = _PageRenderer(figure.bbox.width, figure.bbox.height, stream, metadata=_UNSIGNED)
        mixed: Any = MixedModeRenderer(figure, width_in, height_in, _DPI, vectors)
        figure.draw(mixed)
        vectors.finalize()
    text = stream.getvalue()
    opening = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', text)
    assert opening is not None
    # Ids must not repeat among the pictures of a page, and a style sheet would apply to all of it.
    prefix = f"c{zlib.crc32((description + text).encode()):x}-"
    body = re.sub(r"<style.*?</style>", "", text[opening.end() :], count=1, flags=re.DOTALL)
    body = re.sub(r"<(?!image)[^>]+>", lambda tag: _localise(tag[0], prefix), body)
    start = Markup('<svg class="chart" role="img" aria-label="{}" ').format(description)
    return start + Markup(f"{opening[1]}>{body}")


def _localise(tag: str, prefix: str) -> str:
    tag = re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}", tag)
    return re.sub(r"font-family: [^;\"]*;?", "", tag)
