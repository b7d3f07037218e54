"""Gathers the commands. Their modules import heavy libraries only when run."""

import atexit
import gc
from typing import Annotated

import typer

from besa import __version__
from besa.cli import keys
from besa.cli.advise import advise
from besa.cli.analyse import analyse
from besa.cli.assess import assess
from besa.cli.backup import backup
from besa.cli.build import build
from besa.cli.check import check
from besa.cli.compare import compare
from besa.cli.copy import copy
from besa.cli.evaluate import evaluate
from besa.cli.migrate import migrate
from besa.cli.project import project
from besa.cli.prune import prune
from besa.cli.read import read
from besa.cli.serve import serve
from besa.cli.simulate import simulate
from besa.cli.worker import worker
from besa.errors import BesaError, InputError

app = typer.Typer(
    help="Stock status, MSY and MEY from annual catch and price records.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (assess, read, check, compare, advise, project, evaluate, analyse, simulate):
    app.command(rich_help_panel="Without a server")(command)
for operation in (serve, worker, build, migrate, prune, backup, copy):
    app.command(rich_help_panel="The service")(operation)
app.add_typer(keys.app, name="keys", rich_help_panel="The service")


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
    # Collecting garbage after every 700 new objects would slow the imports.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # nor is there any use in it on the way out
    try:
        app(prog_name="besa")
    except BesaError as error:
        typer.echo(f"Error: {error}", err=True)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None
