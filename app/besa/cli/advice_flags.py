"""The flags and output that `besa advise`, `besa project` and `besa evaluate` share."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from besa.cli.flag_group import with_group
from besa.cli.output_files import write_tables
from besa.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

    from besa.advice.advice_result import Advice
    from besa.advice.evaluation import Evaluation
    from besa.advice.projections import Projections

ResultT = TypeVar("ResultT", "Advice", "Projections", "Evaluation")
Management = dict[str, Any]
"""The options that the shared flags set; None where a flag was not given."""

Interval = Annotated[
    int | None, typer.Option(metavar="YEARS", help="From one advice to the next. By default 2.")
]
MaxChange = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="The most that catch may change in a year, such as 0.2."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole result.")]
CsvFolder = Annotated[
    Path | None, typer.Option("--csv", metavar="DIR", help="Write each table there as NAME.csv.")
]


def _management(
    *,
    year: Annotated[
        int | None, typer.Option(help="The first year to manage. By default that after the data.")
    ] = None,
    interim_catch: Annotated[
        list[float] | None,
        typer.Option(metavar="AMOUNT", help="The catch until then: once, or once for each year."),
    ] = None,
    previous_advice: Annotated[
        float | None, typer.Option(metavar="AMOUNT", help="The advice now in force.")
    ] = None,
    anchor_year: Annotated[
        int | None, typer.Option(help="The last year of data when the rule was first used.")
    ] = None,
    base_catch: Annotated[
        float | None,
        typer.Option(metavar="AMOUNT", help="By default the recent catch in the anchor year."),
    ] = None,
    risk: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The tolerated risk of collapse. By default 0.1."),
    ] = None,
    discount_rate: Annotated[
        float | None, typer.Option(metavar="RATE", help="A year. By default 0.05, which is 5%.")
    ] = None,
    no_noise: Annotated[bool, typer.Option("--no-noise", help="Leave out future noise.")] = False,
) -> Management:
    return {
        "year": year,
        "interim_catch": interim_catch or None,
        "previous_advice": previous_advice,
        "anchor_year": anchor_year,
        "base_catch": base_catch,
        "risk": risk,
        "discount_rate": discount_rate,
        "noise": False if no_noise else None,
    }


def with_management_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show the shared flags in place of a command's `management: Management`."""
    return with_group("management", _management, command)


def scenarios(flag: str, texts: list[str] | None) -> list[dict[str, Any]] | None:
    return [_scenario(flag, text) for text in texts] if texts else None


def _scenario(flag: str, text: str) -> dict[str, Any]:
    rule, *settings = (part.strip() for part in text.split(","))
    scenario: dict[str, Any] = {"rule": rule.replace("-", "_")}
    for setting in settings:
        key, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(
                f"--{flag} {text} has {setting!r} where KEY=VALUE belongs.",
                remedy="Write it like constant_catch,catch=12000, with no commas inside numbers.",
                field=f"{flag}s",
            )
        values = [_number_or_text(part) for part in value.split("/")]
        parsed = values if len(values) > 1 else values[0]
        scenario[key.replace("-", "_")] = value if key == "name" else parsed
    return scenario


def _number_or_text(value: str) -> float | str:
    try:
        return int(value) if value.isdecimal() else float(value)
    except ValueError:
        return value


def show(
    result: ResultT,
    print_tables: "Callable[[Console, str, ResultT], None]",
    file: Path,
    as_json: bool,
    csv: Path | None,
) -> None:
    from rich.console import Console

    if as_json:
        typer.echo(json.dumps({"status": "succeeded", **result.summary()}, allow_nan=False))
        for warning in result.warnings:
            typer.echo(f"Warning: {warning.message}", err=True)
    else:
        print_tables(Console(highlight=False, markup=False, emoji=False), str(file), result)
    if csv is not None:
        write_tables(result.tables(), csv)
