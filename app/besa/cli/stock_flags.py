"""The flags of every command that assesses a file."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from besa.cli import reading_flags as flags
from besa.cli.json_option import load_options
from besa.errors import FitError, InputError

if TYPE_CHECKING:
    from besa.model.options import Options
    from besa.results.assessment import Assessment
    from besa.series.annual import Series
    from besa.series.choices import ReadChoices

StockFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The stock's catch and price.", show_default=False)
]


@dataclass(frozen=True)
class StockFlags:
    """The common flags, parsed."""

    options: "Options"
    choices: "ReadChoices"
    prices: Path | None
    deflator: Path | None

    def read(self, file: Path) -> "Series":
        """Raises InputError unless the series can be assessed with these options."""
        from besa.model.options import check_assessable
        from besa.series.reader import read

        series = read(file, self.choices, prices=self.prices, deflator=self.deflator).to_series()
        check_assessable(series, self.options)
        return series

    def assess(self, file: Path) -> "Assessment":
        """Read and fit one file, with progress on standard error."""
        from besa.cli.assess_many import assess_many

        (result,) = assess_many([(str(file), self.read(file))], self.options, jobs=1)
        if isinstance(result, FitError):
            raise result
        return result


def load_json_flag(text: str | None, name: str) -> dict[str, Any]:
    """Another flag that is written like `--options`."""
    try:
        return load_options(text)
    except InputError as error:
        cause = error.cause.replace("--options", f"--{name}")
        raise InputError(cause, remedy=error.remedy, field=name) from None


def _parse(
    *,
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
) -> StockFlags:
    given = dict(locals())
    from besa.model.options import merge_options
    from besa.series.choices import ReadChoices

    named = {"resilience": resilience, "preset": preset, "seed": seed}
    chosen = merge_options(load_options(options), {k: v for k, v in named.items() if v is not None})
    reading = {name: given[name] for name in given.keys() & ReadChoices.model_fields}
    return StockFlags(chosen, flags.to_choices(**reading, column=column), prices, deflator)


def with_stock_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show the common flags in place of a command's `stock: StockFlags`, and pass them as that."""
    common = inspect.signature(_parse).parameters
    shown: list[inspect.Parameter] = []
    for own in inspect.signature(command).parameters.values():
        shown += common.values() if own.name == "stock" else [own.replace(kind=own.KEYWORD_ONLY)]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        stock = _parse(**{name: values.pop(name) for name in common})
        command(stock=stock, **values)

    run.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return run
