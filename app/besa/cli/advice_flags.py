"""The flags and output that `besa advise` and `besa project` share."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from besa.errors import InputError

if TYPE_CHECKING:
    from besa.advice.advice_result import Advice
    from besa.advice.projections import Projections

DiscountRate = Annotated[
    float | None, typer.Option(metavar="RATE", help="A year. By default 0.05, which is 5%.")
]
MaxChange = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="The most that catch may change in a year, such as 0.2."),
]
NoNoise = Annotated[bool, typer.Option("--no-noise", help="Leave out future noise.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole result.")]
CsvFolder = Annotated[
    Path | None, typer.Option("--csv", metavar="DIR", help="Write each table there as NAME.csv.")
]


def print_json(result: "Advice | Projections") -> None:
    typer.echo(json.dumps({"status": "succeeded", **result.summary()}, allow_nan=False))
    for warning in result.warnings:
        typer.echo(f"Warning: {warning.message}", err=True)


def write_tables(result: "Advice | Projections", folder: Path) -> None:
    from besa.series.export import to_csv

    tables = result.tables()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, columns in tables.items():
            (folder / f"{name}.csv").write_text(to_csv(columns), encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(
            f"The tables cannot be written to {folder}: {error.strerror}.",
            remedy="Give --csv another folder.",
        ) from None
    typer.echo(f"Wrote {', '.join(f'{name}.csv' for name in tables)} to {folder}", err=True)
