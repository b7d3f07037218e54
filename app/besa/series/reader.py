"""The one way from a file, or a data frame, to a series."""

import csv
import io
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from besa.errors import InputError
from besa.series.choices import ReadChoices
from besa.series.reading import Reading

__all__ = ["MAX_BYTES", "RawFile", "Reading", "Source", "read", "read_many"]

MAX_BYTES = 50 * 1024 * 1024


@dataclass(frozen=True)
class RawFile:
    """A file's bytes, as an upload brings them."""

    content: bytes
    name: str | None = None


Source: TypeAlias = str | os.PathLike[str] | RawFile | Any


def read(
    source: Source,
    choices: ReadChoices | None = None,
    *,
    prices: Source | None = None,
    deflator: Source | None = None,
) -> Reading:
    """Read one stock's catch and price."""
    return _reading(_rows(source))


def read_many(
    source: Source,
    by: str,
    choices: ReadChoices | None = None,
    *,
    prices: Source | None = None,
    deflator: Source | None = None,
) -> dict[str, Reading | InputError]:
    """Read every stock of a file, split by the column `by`."""
    groups: dict[str, list[dict[str, str]]] = {}
    for row in _rows(source):
        groups.setdefault(row[by.lower()], []).append(row)
    return {name: _reading(rows) for name, rows in groups.items()}


def _rows(source: Source) -> list[dict[str, str]]:
    if isinstance(source, RawFile):
        text = source.content.decode()
    elif isinstance(source, str | os.PathLike):
        text = Path(source).read_text()
    else:
        text = source.to_csv(index=False)
    return [
        {name.lower().removesuffix("_cpi"): cell for name, cell in row.items()}
        for row in csv.DictReader(io.StringIO(text))
    ]


def _reading(rows: list[dict[str, str]]) -> Reading:
    try:
        return Reading(
            [int(row["year"]) for row in rows],
            [float(row["catch"]) if row.get("catch") else None for row in rows],
            [float(row["price"]) if row.get("price") else None for row in rows],
        )
    except (KeyError, ValueError) as error:
        raise InputError(f"The file is not a year,catch,price table ({error}).") from None
