"""The form that every bio-economic analysis takes and returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from besa.control import RunControl
from besa.results.assessment import Assessment
from besa.schema import Notice, Strict

Cell = bool | int | float | str | None
OptionsT = TypeVar("OptionsT", bound=Strict)


class Table(Strict):
    """Columns of equal length; also offered as CSV."""

    title: str
    columns: dict[str, list[Cell]]


class Chart(Strict):
    """A plot of one of the result's tables, so that a stored result can be drawn again."""

    title: str
    table: str
    x: str
    y: dict[str, str]
    """Column to its label in the legend."""
    x_label: str
    y_label: str
    style: Literal["line", "bar", "points"] = "line"
    group: str | None = None
    """A column whose values split the rows into separate lines."""
    band: tuple[str, str] | None = None
    """The columns that bound an interval around the first of `y`."""


class AnalysisResult(Strict):
    """All that an analysis found, as JSON."""

    kind: str
    title: str
    options: dict[str, Any]
    """As resolved, with the example's parameters filled in: enough to run it again."""
    results: dict[str, Any]
    findings: list[str]
    """The main results in plain sentences."""
    warnings: list[Notice]
    tables: dict[str, Table]
    charts: list[Chart]

    def summary(self) -> dict[str, Any]:
        """The document that users see: the keys of `results` stand at its top level."""
        return {**self.results, **self.model_dump(mode="json", exclude={"results", "charts"})}


@dataclass(frozen=True)
class AnalysisContext:
    control: RunControl = field(default_factory=RunControl)
    assessments: Mapping[str, Assessment] = field(default_factory=dict)
    """Every assessment that the options name, by id."""


@dataclass(frozen=True)
class Analysis(Generic[OptionsT]):
    """One kind of analysis. Each subpackage's `analysis` module holds one, named `ANALYSIS`."""

    kind: str
    options_model: type[OptionsT]
    """Validating it is quick, fills in the example, and refuses all that cannot be run."""
    run: Callable[[OptionsT, AnalysisContext], AnalysisResult]
    example_options: Mapping[str, Any]
    assessment_ids: Callable[[OptionsT], list[str]] = lambda _: []
