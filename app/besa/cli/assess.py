"""`besa assess`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from besa.cli import reading_flags as flags
from besa.cli.json_option import load_options
from besa.errors import FitError, InputError

if TYPE_CHECKING:
    from besa.model.options import Options
    from besa.series.annual import Series
    from besa.series.choices import ReadChoices


def assess(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A stock each.", show_default=False)
    ],
    resilience: Annotated[
        str | None, typer.Option(metavar="CLASS", help="very_low, low, medium or high.")
    ] = None,
    preset: Annotated[
        str | None, typer.Option(metavar="NAME", help="paper, calibrated or robust.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same draws.")] = None,
    options: Annotated[
        str | None, typer.Option(metavar="JSON", help="Any options, as JSON or @file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one assessment a line.")] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Files to assess at once; by default one a core.")
    ] = None,
    where: flags.Where = None,
    column: flags.Column = None,
    sum_over: flags.SumOver = None,
    prices: flags.Prices = None,
    deflator: flags.Deflator = None,
    base_year: flags.BaseYear = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    catch_unit: flags.CatchUnit = None,
    price_unit: flags.PriceUnit = None,
    value_unit: flags.ValueUnit = None,
    first_year: flags.FirstYear = None,
    last_year: flags.LastYear = None,
    closed_years: flags.ClosedYears = None,
    interpolate: flags.Interpolate = False,
) -> None:
    """Assess stocks from files, without a server or a database."""
    from rich.console import Console

    from besa.cli.assess_many import assess_many
    from besa.cli.assessment_table import print_assessment
    from besa.model.options import merge_options
    from besa.series.choices import ReadChoices

    named = {"resilience": resilience, "preset": preset, "seed": seed}
    chosen = merge_options(load_options(options), {k: v for k, v in named.items() if v is not None})
    reading = {
        name: context.params[name] for name in context.params.keys() & ReadChoices.model_fields
    }
    choices = flags.to_choices(**reading, column=column)
    stocks = _read_all(files, choices, chosen, prices=prices, deflator=deflator)
    failed = False
    for (name, _), result in zip(stocks, assess_many(stocks, chosen, jobs), strict=True):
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


def _read_all(
    files: list[Path], choices: "ReadChoices", options: "Options", **joined: Path | None
) -> list[tuple[str, "Series"]]:
    """Read and check every file before any is fitted, and report all that are at fault."""
    from besa.model.options import check_assessable
    from besa.series.reader import read

    stocks, faults = [], []
    for file in files:
        try:
            series = read(file, choices, **joined).to_series()
            check_assessable(series, options)
            stocks.append((str(file), series))
        except InputError as error:
            faults.append(f"{file}: {error}")
    if faults:
        raise InputError("\n".join(faults))
    return stocks
