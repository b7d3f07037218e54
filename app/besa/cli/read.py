"""`besa read`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from besa.cli import reading_flags as flags
from besa.errors import InputError

if TYPE_CHECKING:
    from besa.series.reading import Reading


def read(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="CSV, TSV, xlsx, xls, ods, Parquet or JSON.", show_default=False
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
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
    """Show how a data file is understood, without assessing or storing it."""
    from besa.series import reader

    choices = flags.to_choices(
        where=where,
        column=column,
        sum_over=sum_over,
        base_year=base_year,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        catch_unit=catch_unit,
        price_unit=price_unit,
        value_unit=value_unit,
        first_year=first_year,
        last_year=last_year,
        closed_years=closed_years,
        interpolate=interpolate,
    )
    reading = reader.read(file, choices, prices=prices, deflator=deflator)
    if as_json:
        typer.echo(json.dumps(reading.to_dict(), allow_nan=False))
    else:
        typer.echo(_table(reading))
    try:
        reading.to_series()
    except InputError as error:
        typer.echo(f"This series cannot be assessed as it stands. {error}", err=True)


def _table(reading: "Reading") -> str:
    catch_title = f"catch ({reading.catch_unit})" if reading.catch_unit else "catch"
    price_title = f"price ({reading.price_unit})" if reading.price_unit else "price"
    lines = [f"year  {catch_title:>14}  {price_title:>16}"]
    for year, catch, price in zip(reading.year, reading.catch, reading.price, strict=True):
        lines.append(f"{year:>4}  {_figure(catch):>14}  {_figure(price):>16}")
    return "\n".join([*lines, "", *(f"- {note}" for note in reading.notes)])


def _figure(amount: float | None) -> str:
    return "-" if amount is None else f"{amount:.9g}"
