"""Two assessments side by side: what was changed, what moved, and which predicts better."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from besa.arrays import Floats, Ints
from besa.checks.fitted import Band, Fitted
from besa.checks.verdict import in_words
from besa.results.assessment import Assessment
from besa.results.estimates import estimate
from besa.results.summary import Estimate
from besa.schema import Strict
from besa.series.annual import MIN_PRICED_YEARS, Series

_CLEAR_STANDARD_ERRORS = 2
_CLEAR_DIFFERENCE = 4
_NOTABLE_CHANGE = 0.1
_STATUS = {"b_over_bmsy": "B/Bmsy", "f_over_fmsy": "F/Fmsy", "biomass": "Biomass"}
_CONSTANTS = {
    **{"msy": "MSY", "b_msy": "Bmsy", "f_msy": "Fmsy"},
    **{"mey": "MEY", "b_mey": "Bmey", "f_mey": "Fmey", "r": "r", "K": "K"},
}
_IN_CATCH_UNIT = ("biomass", "msy", "b_msy", "mey", "b_mey", "K")


class DataChanges(Strict):
    """From `a` to `b`."""

    added_years: list[int]
    removed_years: list[int]
    revised_catch_years: list[int]
    revised_price_years: list[int]


class SettingChange(Strict):
    name: str
    """Such as `options.resilience`, `priors.r.median` or `provenance.besa_version`."""
    a: Any
    b: Any


class Movement(Strict):
    name: str
    label: str
    year: int | None
    """For status: the last year that both assessments cover."""
    a: Estimate
    b: Estimate
    change: float | None
    """Of the median, as a share of `a`'s. Null if that is not positive or the units differ."""
    outside_interval: bool
    """Whether `b`'s median lies outside the central 95% of `a`."""


class Side(Strict):
    """One of the two, with its status in every year."""

    converged: bool
    p_overfished: float
    """In its own last year, like `p_overfishing`."""
    p_overfishing: float
    year: list[int]
    b_over_bmsy: Band
    f_over_fmsy: Band


class PredictiveComparison(Strict):
    """Expected log predictive density (WAIC) of the main price, one year ahead."""

    year: list[int]
    """Those whose price both assessments trust."""
    pointwise_difference: list[float]
    elpd_a: float
    elpd_b: float
    difference: float
    """`b` less `a`: positive if `b` predicts better."""
    standard_error: float
    better: Literal["a", "b"] | None
    """Null unless the difference is over 4 and over two standard errors."""


class Comparison(Strict):
    summary: list[str]
    """Plain sentences."""
    a: Side
    b: Side
    data: DataChanges
    settings: list[SettingChange]
    movements: list[Movement]
    predictive: PredictiveComparison | None
    predictive_problem: str | None
    """Why `predictive` is null."""


def compare(a: Assessment, b: Assessment) -> Comparison:
    """What changed from `a` to `b`. Needs no refit."""
    data, movements = _data_changes(a.series, b.series), list(_movements(a, b))
    trusted = a.series.year[np.isfinite(a.observations.log_cost)]
    trusted = np.intersect1d(trusted, b.series.year[np.isfinite(b.observations.log_cost)])
    problem = None
    if any(years for _, years in data):
        problem = "The data differ, so the two cannot be ranked by how well they predict them."
    elif len(trusted) < MIN_PRICED_YEARS:
        problem = f"Only {len(trusted)} prices are trusted by both, too few to rank them by."
    elif not (a.document.diagnostics.converged and b.document.diagnostics.converged):
        problem = "A fit that did not converge cannot be ranked."
    predictive = None if problem else _predictive(a, b, trusted)
    ranking = _ranking(predictive) if predictive else problem
    return Comparison(
        summary=[*_cautions(a, b), _what_moved(movements), ranking],
        a=_side(a),
        b=_side(b),
        data=data,
        settings=_setting_changes(a, b),
        movements=movements,
        predictive=predictive,
        predictive_problem=problem,
    )


def _side(assessment: Assessment) -> Side:
    def band(name: str) -> Band:
        columns = {part: assessment.yearly[f"{name}_{part}"] for part in Band.model_fields}
        return Band.model_validate(columns)

    return Side(
        converged=assessment.document.diagnostics.converged,
        p_overfished=assessment.document.stock_status.p_overfished,
        p_overfishing=assessment.document.stock_status.p_overfishing,
        year=assessment.series.year.tolist(),
        b_over_bmsy=band("b_over_bmsy"),
        f_over_fmsy=band("f_over_fmsy"),
    )


def _data_changes(a: Series, b: Series) -> DataChanges:
    shared, in_a, in_b = np.intersect1d(a.year, b.year, return_indices=True)

    def revised(old: Floats, new: Floats) -> list[int]:
        same = np.isclose(old[in_a], new[in_b], rtol=1e-9, atol=0, equal_nan=True)
        return [int(year) for year in shared[~same]]

    return DataChanges(
        added_years=np.setdiff1d(b.year, a.year).tolist(),
        removed_years=np.setdiff1d(a.year, b.year).tolist(),
        revised_catch_years=revised(a.catch, b.catch),
        revised_price_years=revised(a.price, b.price),
    )


def _setting_changes(a: Assessment, b: Assessment) -> list[SettingChange]:
    wanted = {"options", "priors", "units", "provenance"}
    unwanted = {"provenance": {"seed", "data_hash"}}  # the options and the data show these
    old, new = (
        dict(_flatten(side.document.model_dump(mode="json", include=wanted, exclude=unwanted)))
        for side in (a, b)
    )
    return [
        SettingChange(name=name, a=old.get(name), b=new.get(name))
        for name in old | new
        if old.get(name) != new.get(name)
    ]


def _flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _movements(a: Assessment, b: Assessment) -> Iterator[Movement]:
    same_unit = a.series.catch_unit == b.series.catch_unit

    def moved(name: str, label: str, year: int | None, *draws: Floats) -> Movement:
        old, new = map(estimate, draws)
        comparable = same_unit or name not in _IN_CATCH_UNIT
        return Movement(
            name=name,
            label=label,
            year=year,
            a=old,
            b=new,
            change=new.median / old.median - 1 if comparable and old.median > 0 else None,
            outside_interval=comparable and not old.q025 <= new.median <= old.q975,
        )

    shared, in_a, in_b = np.intersect1d(a.series.year, b.series.year, return_indices=True)
    if shared.size:
        year, before, after = int(shared[-1]), a.paths(), b.paths()
        for name, label in _STATUS.items():
            yield moved(
                name, f"{label} in {year}", year, before[name][in_a[-1]], after[name][in_b[-1]]
            )
    for name, label in _CONSTANTS.items():
        yield moved(name, label, None, a.flat(name), b.flat(name))


def _predictive(a: Assessment, b: Assessment, years: Ints) -> PredictiveComparison:
    old, new = _pointwise_elpd(a, years), _pointwise_elpd(b, years)
    gain = new - old
    difference, error = float(gain.sum()), math.sqrt(len(gain) * gain.var(ddof=1))
    clear = abs(difference) > max(_CLEAR_STANDARD_ERRORS * error, _CLEAR_DIFFERENCE)
    return PredictiveComparison(
        year=years.tolist(),
        pointwise_difference=gain.tolist(),
        elpd_a=float(old.sum()),
        elpd_b=float(new.sum()),
        difference=difference,
        standard_error=error,
        better=("b" if difference > 0 else "a") if clear else None,
    )


def _pointwise_elpd(assessment: Assessment, years: Ints) -> Floats:
    """The main price alone, so that a fit with a survey can meet one without."""
    from scipy.special import logsumexp

    price = next(Fitted(assessment).forecasts())
    shared = np.isin(assessment.series.year[price.positions], years)
    density = (-0.5 * (price.innovations**2 + np.log(2 * np.pi * price.sd**2)))[shared]
    fit = logsumexp(density, axis=1) - math.log(density.shape[1])
    return np.asarray(fit - density.var(axis=1, ddof=1))


def _cautions(a: Assessment, b: Assessment) -> Iterator[str]:
    for name, side in (("A", a), ("B", b)):
        if not side.document.diagnostics.converged:
            yield f"{name} did not converge; do not use its numbers."
    if a.series.catch_unit != b.series.catch_unit:
        yield "Only one states its catch unit, so biomass and yield are not compared."
    if not np.isin(a.series.year, b.series.year).any():
        yield "The two have no year in common, so status is not compared."


def _what_moved(movements: list[Movement]) -> str:
    notable = [
        f"{movement.label} {'rises' if change > 0 else 'falls'} by {abs(change):.0%}"
        + (" (outside A's 95% interval)" if movement.outside_interval else "")
        for movement in movements
        if movement.name in ("b_over_bmsy", "f_over_fmsy", "msy", "mey")
        and (change := movement.change or 0.0)
        and (abs(change) >= _NOTABLE_CHANGE or movement.outside_interval)
    ]
    if notable:
        return f"From A to B, {in_words(notable)}."
    return f"No headline result that can be compared moves by {_NOTABLE_CHANGE:.0%} or more."


def _ranking(result: PredictiveComparison) -> str:
    figures = f"B less A: {result.difference:+.1f} in log density, SE {result.standard_error:.1f}"
    if result.better is None:
        return f"Neither predicts the prices clearly better ({figures})."
    return (
        f"{result.better.upper()} predicts the prices better ({figures}). "
        "That alone does not show that its stock status is nearer the truth."
    )
