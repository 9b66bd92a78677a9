"""The `netsim` command."""

import atexit
import gc
import io
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import netsim
from netsim.cli import calibration, models, planning, run, studies

_COMMANDS = (
    *(run.demo, studies.init, studies.check, run.toll, run.run, run.report, studies.serve),
    *(planning.compare, planning.rank, planning.plan, planning.risk),
    *(models.assign, models.shaking, models.hospital),
    *(calibration.fit, calibration.replay, calibration.validate),
)
_START_UP_S = 10


class _Command(TyperCommand):
    """Exits 2 with no traceback on whatever the user can mend."""

    def invoke(self, context: Any) -> Any:
        try:
            return super().invoke(context)
        except (netsim.NetsimError, OSError) as error:
            # The library names its arguments in backticks. Here the user knows them as flags.
            flags = {f"`{e.name}`": e.opts[0] for e in self.params if e.opts[0].startswith("-")}
            for problem in getattr(error, "problems", [error]):
                text = re.sub(r"`\w+`", lambda name: flags.get(name[0], name[0]), str(problem))
                print(f"error: {text}", file=sys.stderr)
            raise typer.Exit(2) from None


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"netsim {netsim.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """After an earthquake, who reaches care in time, and what would change that?"""


def build_app() -> typer.Typer:
    """Collect the commands."""
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for command in _COMMANDS:
        app.command(cls=_Command)(command)
    importers = typer.Typer(no_args_is_help=True, help="Turn other formats into a study.")
    importers.command(cls=_Command)(studies.osm)
    app.add_typer(importers, name="import")
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command."""
    if arguments is None:
        # The program is ours. Its first objects are those of imports, which last until it ends.
        gc.disable()
        collect_later = threading.Timer(_START_UP_S, gc.enable)
        collect_later.daemon = True
        collect_later.start()
        atexit.register(gc.freeze)
        # Arrow's own allocator would take fresh memory, instead of what Python has freed.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console with a legacy code page must not crash on a hospital's name.
            stream.reconfigure(errors="replace")
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            # Stop tidily, as on Ctrl-C, when a batch system or `timeout` ends the job.
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            undo.callback(signal.signal, signal.SIGTERM, before)
        build_app()(arguments, prog_name="netsim")
