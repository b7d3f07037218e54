"""Gathers the commands. Their modules import heavy libraries only when run."""

import typer

from besa.errors import BesaError, InputError

app = typer.Typer(
    help="Stock status, MSY and MEY from annual catch and price records.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    """Run a command. Bad input exits 2; any other failure exits 1."""
    try:
        app()
    except BesaError as error:
        typer.echo(f"Error: {error}", err=True)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None
