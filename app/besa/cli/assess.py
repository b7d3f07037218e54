"""`besa assess`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from besa.cli.stock_flags import StockFlags, with_stock_flags
from besa.errors import FitError, InputError

if TYPE_CHECKING:
    from besa.series.annual import Series


@with_stock_flags
def assess(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A stock each.", show_default=False)
    ],
    stock: StockFlags,
    as_json: Annotated[bool, typer.Option("--json", help="Print one assessment a line.")] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Files to assess at once; by default one a core.")
    ] = None,
) -> None:
    """Assess stocks from files, without a server or a database."""
    from rich.console import Console

    from besa.cli.assess_many import assess_many
    from besa.cli.assessment_table import print_assessment

    stocks = _read_all(files, stock)
    failed = False
    for (name, _), result in zip(stocks, assess_many(stocks, stock.options, jobs), strict=True):
        line: dict[str, Any]
        if isinstance(result, FitError):
            failed, line = True, {"status": "failed", "error": str(result)}
            typer.echo(f"Error: {name}: {result}", err=True)
        else:
            line = result.summary()
            if not as_json:
                print_assessment(Console(highlight=False), name, result.document)
            elif not result.document.diagnostics.converged:
                typer.echo(f"Warning: {name}: the fit did not converge.", err=True)
        if as_json:
            typer.echo(json.dumps({"id": name, "file": name, **line}, allow_nan=False))
    raise typer.Exit(int(failed))


def _read_all(files: list[Path], stock: StockFlags) -> list[tuple[str, "Series"]]:
    """Read and check every file before any is fitted, and report all that are at fault."""
    stocks, faults = [], []
    for file in files:
        try:
            stocks.append((str(file), stock.read(file)))
        except InputError as error:
            faults.append(f"{file}: {error}")
    if faults:
        raise InputError("\n".join(faults))
    return stocks
