"""The entry point: gathers the subcommands and turns errors into exit codes."""

import atexit
import gc
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from . import commands

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("sicdiode", version("sicdiode"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Simulate silicon-carbide power diodes over wafers, currents and temperatures."""


for _module in pkgutil.iter_modules(commands.__path__):
    app.command()(getattr(import_module(f"{commands.__name__}.{_module.name}"), _module.name))


def main() -> None:
    """Exit with 0 when done, 2 on bad input and 1 on anything else."""
    # The imports make many long-lived objects. Rescanning them, and again at exit, slows a short run.
    gc.set_threshold(200_000, 50, 50)
    atexit.register(gc.freeze)
    try:
        app(prog_name="sicdiode")
    except (ValueError, OSError) as error:
        from ..engine import InputError

        if not isinstance(error, InputError | OSError):
            raise
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
