"""Gathers the commands. Their modules import heavy libraries only when run."""

import importlib
import importlib.util
from typing import Annotated

import typer

from besa import __version__
from besa.errors import BesaError, InputError

app = typer.Typer(
    help="Stock status, MSY and MEY from annual catch and price records.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _name in (
    *("assess", "read", "check", "advise", "project", "compare", "analyse", "simulate"),
    *("serve", "worker", "keys", "migrate", "prune", "backup", "build"),
):
    if importlib.util.find_spec(f"besa.cli.{_name}"):
        _module = importlib.import_module(f"besa.cli.{_name}")
        if hasattr(_module, "app"):
            app.add_typer(_module.app, name=_name)
        else:
            app.command(_name)(getattr(_module, _name))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"besa {__version__}")
        raise typer.Exit


@app.callback()
def _global_flags(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run a command. Bad input exits 2; any other failure exits 1."""
    try:
        app(prog_name="besa")
    except BesaError as error:
        typer.echo(f"Error: {error}", err=True)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None
