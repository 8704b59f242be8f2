"""Find the commands, run one, and turn its failure into a message and an exit status."""

import atexit
import gc
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

import georoute
from georoute import report
from georoute.cli.terminal import Terminal
from georoute.errors import GeorouteError, InputError, of_the_machine

_LISTED_FIRST = ("demo", "serve", "plan", "replan", "solve", "fly", "survey", "cover", "matrix")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if arguments is None:
        gc.set_threshold(100_000)  # Imports make many objects and no garbage.
        atexit.register(gc.freeze)  # To collect them all at the end takes half a second.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # A stop's name may not fit the code page.
    terminal = Terminal()
    try:
        words = sys.argv[1:] if arguments is None else arguments
        with report.listening(terminal):
            _app(words[0] if words else "")(arguments, prog_name="georoute")
    except SystemExit as end:
        return int(end.code or 0)
    except GeorouteError as error:
        terminal.fail(str(error))
        return error.exit_status
    except Exception as error:
        message = of_the_machine(error)
        if message is None:
            raise
        terminal.fail(message)
        return InputError.exit_status
    return 0


def _app(asked: str = "") -> typer.Typer:
    """Return the command that is asked for, or else all: typer is slow to prepare each."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(help=georoute.__doc__)(_common_options)
    found = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    if asked in found and hasattr(import_module(f"{__package__}.{asked}"), "command"):
        found = [asked]
    for name in sorted(found, key=lambda name: (*_LISTED_FIRST, name).index(name)):
        module = import_module(f"{__package__}.{name}")
        if hasattr(module, "command"):
            app.command(name)(module.command)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"georoute {georoute.__version__}")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass
