"""What a user can tell the reader about a file. Every choice is optional."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from besa.errors import InputError
from besa.schema import Strict

Role = Literal["year", "catch", "price", "value", "deflator", "species", "month"]
Year = Annotated[int, Field(ge=0, le=9999)]


class ReadChoices(Strict):
    """Settles what a file leaves open."""

    where: dict[str, list[str]] = Field(default_factory=dict)
    """Keep the rows in which each named column holds one of its values; they are summed."""
    columns: dict[Role, str] = Field(default_factory=dict)
    """The header of the column that plays each role: `A+B` adds columns, and empty means none."""
    sum_over: list[str] = Field(default_factory=list)
    """Columns, such as the species, whose different values are to be added up."""
    sheet: str | None = None
    """The name of the workbook's sheet, or its position counted from 1."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for numbers such as 1,234 that can be read both ways."""
    encoding: str | None = None
    """The encoding of a text file, such as cp1252."""
    catch_unit: str | None = None
    """The unit of the catch in the file, such as t, kg, lb or 1000 t."""
    price_unit: str | None = None
    """The unit of the price in the file, such as USD/lb or EUR/t."""
    value_unit: str | None = None
    """The unit of the landed value in the file, such as USD or 1000 NOK."""
    first_year: Year | None = None
    """Leave out earlier years."""
    last_year: Year | None = None
    """Leave out later years."""
    closed_years: list[Year] = Field(default_factory=list)
    """Years that have no catch in the file because the fishery was closed: their catch is 0."""
    interpolate: bool = False
    """Fill a missing catch inside the series from the years on either side."""
    base_year: Year | None = None
    """The year whose money deflated prices are in. Default: the last year with a price."""

    @field_validator("where", mode="before")
    @classmethod
    def _lists_of_text(cls, where: Any) -> Any:
        if not isinstance(where, Mapping):
            return where
        return {column: _as_texts(values) for column, values in where.items()}

    @field_validator("sum_over", mode="before")
    @classmethod
    def _list_of_text(cls, columns: Any) -> Any:
        return _as_texts(columns)

    @field_validator("sheet", mode="before")
    @classmethod
    def _sheet_as_text(cls, sheet: Any) -> Any:
        return str(sheet) if isinstance(sheet, int) else sheet

    @model_validator(mode="after")
    def _years_in_order(self) -> "ReadChoices":
        first, last = self.first_year, self.last_year
        if first is not None and last is not None and first > last:
            raise ValueError(f"first_year ({first}) is after last_year ({last})")
        return self


def _as_texts(values: Any) -> Any:
    listed = values if isinstance(values, list | tuple) else [values]
    return [str(value) if isinstance(value, int | float) else value for value in listed]


def parse_where(pairs: Iterable[str]) -> dict[str, list[str]]:
    """`COLUMN=VALUE` texts, as flags and query parameters give them, as `ReadChoices.where`."""
    where: dict[str, list[str]] = {}
    for pair in pairs:
        column, value = _split(pair, "where", "COLUMN=VALUE")
        where.setdefault(column, []).append(value)
    return where


def parse_columns(pairs: Iterable[str]) -> dict[str, str]:
    """`ROLE=HEADER` texts as `ReadChoices.columns`."""
    columns: dict[str, str] = {}
    for pair in pairs:
        role, header = _split(pair, "column", "ROLE=HEADER")
        if columns.setdefault(role.lower(), header) != header:
            raise InputError(
                f"Two columns are named as the {role}.", remedy="Name one.", field="column"
            )
    return columns


def _split(pair: str, field: str, form: str) -> tuple[str, str]:
    name, equals, value = pair.partition("=")
    if not equals or not name.strip():
        raise InputError(
            f"{field}: '{pair}' cannot be understood.", remedy=f"Write {form}.", field=field
        )
    return name.strip(), value.strip()
