"""The plots behind the checks."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from besa.checks.hindcast import Skill
from besa.checks.influence import PriorInfluence
from besa.report.evidence import Evidence
from besa.report.figures import BLUE, DASHES, GREY, INK, VERMILION
from besa.report.parameters import describe_parameter
from besa.report.plain import plain
from besa.report.plots.axes import (
    label_amount,
    label_years,
    legend,
    round_places,
    stacked,
    threshold,
)
from besa.report.plots.facets import Facets
from besa.report.plots.stock import FISHING_AXIS, STOCK_AXIS
from besa.report.wording import capitalised, price_unit
from besa.results.summary import Estimate, Units

PRIOR_COLUMNS = 3
_SUFFIXES = ((1e9, "bn"), (1e6, "M"), (1e3, "k"))


def priors(evidence: Evidence, figure: Figure) -> None:
    quantities = evidence.checks.prior_influence or []
    labels = [textwrap.fill(_prior_label(x, evidence.units), 22) for x in quantities]
    below = 0.32 + 0.15 * max(label.count("\n") + 1 for label in labels)
    facets = Facets(figure, len(quantities), PRIOR_COLUMNS, above=0.05, below=below)
    for place, quantity in enumerate(quantities):
        before, after = quantity.prior_density, quantity.posterior_density
        scale = np.log if quantity.log_scale else np.asarray
        ends = scale([*before.x, *after.x])
        span = (float(ends.min()), float(ends.max()))
        values = round_places(span, 3)
        if quantity.log_scale:
            places = np.exp(span[0] + np.ptp(ends) * np.array([0.12, 0.5, 0.88]))
            values = [float(f"{x:.{1 if np.ptp(ends) > 2.5 else 2}g}") for x in places]
        ticks = {float(scale(value)): _short(value) for value in values}
        heights = (0, 1.05 * max(*before.density, *after.density))
        with facets.panel(place, (span, heights), ticks, label=labels[place]):
            axes = facets.axes
            axes.plot(scale(before.x), before.density, color=GREY, ls="--", lw=1.5, label="Prior")
            axes.fill_between(
                scale(after.x), after.density, color=BLUE, alpha=0.5, lw=0, label="Posterior"
            )
    legend(figure, facets.axes)


def _prior_label(quantity: PriorInfluence, units: Units) -> str:
    unit = describe_parameter(quantity.name, units)[1]
    return capitalised(quantity.label.removeprefix("the ")) + (f" ({unit})" if unit else "")


def _short(value: float) -> str:
    for scale, suffix in _SUFFIXES:
        if scale <= abs(value) < 1000 * scale:
            return f"{value / scale:.3g}{suffix}"
    return f"{value:.3g}"


def price_fit(evidence: Evidence, figure: Figure) -> None:
    sources = [x for x in evidence.checks.predictive or () if not x.source.startswith("index")]
    grid, years = stacked(figure, len(sources)), evidence.series.year
    for axes, source in zip(grid, sources, strict=True):
        band = source.replicated
        ranges = (source.year, band.q025, band.q975)
        axes.vlines(*ranges, color=BLUE, alpha=0.25, lw=min(6, 220 / len(years)), label="95% range")
        axes.plot(source.year, band.median, "_", color=BLUE, mew=2, label="Forecast")
        axes.plot(source.year, source.observed, "o", color=INK, ms=3.5, label="Observed")
        axes.set_ylim(0, 1.06 * min(max(*band.q975, *source.observed), 1.8 * max(source.observed)))
        name = textwrap.shorten(capitalised(source.source), 24)
        label_amount(axes, name, price_unit(evidence.units))
    label_years(grid[-1])
    legend(figure, grid[0])


def residuals(evidence: Evidence, figure: Figure) -> None:
    sources = evidence.checks.residuals or []
    grid = stacked(figure, len(sources))
    for axes, source in zip(grid, sources, strict=True):
        axes.axhspan(-1.96, 1.96, color=GREY, alpha=0.12, lw=0, label="Expected in 95% of years")
        axes.axhline(0, color=GREY, lw=1)
        axes.vlines(source.year, 0, source.residual, color=BLUE, lw=1.2)
        axes.plot(source.year, source.residual, "o", ms=4, label="Residual")
        axes.set_ylabel("Residual (SDs)")
        axes.set_title(capitalised(source.source), fontsize=10, loc="left", pad=2)
    label_years(grid[-1])
    legend(figure, grid[0])


def retrospective(evidence: Evidence, figure: Figure) -> None:
    result = evidence.checks.retrospective
    assert result is not None
    grid = stacked(figure, 2)
    names = {"b_over_bmsy": STOCK_AXIS, "f_over_fmsy": FISHING_AXIS}
    for axes, (name, label) in zip(grid, names.items(), strict=True):
        band, rho = getattr(result, name), getattr(result, f"rho_{name}")
        axes.fill_between(
            result.year, band.q025, band.q975, color=BLUE, alpha=0.14, lw=0, label="95% range"
        )
        axes.plot(result.year, band.median, color=BLUE, label="All years")
        peels = [values for peel in result.peels if (values := getattr(peel, name))]
        for place, values in enumerate(peels):
            years, text = result.year[: len(values)], None if place else "Ending earlier"
            axes.plot(
                years, values, "o-", color=VERMILION, lw=0.9, ms=4, markevery=[-1], label=text
            )
        threshold(axes, 1)
        axes.set(ylabel=label.replace(" (", "\n("), ylim=(0, None))
        if rho is not None:
            axes.set_title(f"Mohn's rho {rho:+.2f}", fontsize=10, loc="right", pad=2)
    label_years(grid[-1])
    legend(figure, grid[0])


def hindcast_skills(evidence: Evidence) -> dict[str, Skill]:
    """Each source that had values to predict, by its name."""
    result = evidence.checks.hindcast
    if result is None:
        return {}
    skills: dict[str, Skill] = {"Price": result, **{f"Index {x.name}": x for x in result.indices}}
    return {name: skill for name, skill in skills.items() if skill.years}


def hindcast(evidence: Evidence, figure: Figure) -> None:
    skills = hindcast_skills(evidence)
    grid = stacked(figure, len(skills), share_years=False)
    columns = ("year", "observed", "naive", "predicted", "q025", "q975")
    for axes, (name, skill) in zip(grid, skills.items(), strict=True):
        year, observed, naive, predicted, low, high = (
            np.array([getattr(row, part) for row in skill.years], dtype=float) for part in columns
        )
        axes.vlines(year, low, high, color=BLUE, alpha=0.25, lw=10, label="95% range")
        axes.plot(year, predicted, "_", color=BLUE, ms=14, mew=2.5, label="Forecast")
        axes.plot(year, naive, "x", color=VERMILION, mew=2, label="Last value")
        axes.plot(year, observed, "o", color=INK, label="Observed")
        axes.set_ylim(0, None)
        axes.set_title(name, fontsize=10, loc="left", pad=2)
        if skill.mase is not None:
            axes.set_title(f"MASE {skill.mase:.2f}", fontsize=10, loc="right", pad=2)
        if name == "Price":
            label_amount(axes, name, price_unit(evidence.units))
        else:
            label_amount(axes, "Index", "own unit")
        label_years(axes, label="Year" if axes is grid[-1] else "")
    legend(figure, grid[0])


def sensitivity(evidence: Evidence, figure: Figure) -> None:
    result, axes = evidence.checks.sensitivity, figure.subplots()
    assert result is not None
    rows = [("as assessed", result.base), *((s.name, s.outcome) for s in result.scenarios)]
    found = [(plain(name), x.b_over_bmsy if x else None) for name, x in rows]
    _status_ranges(axes, found, result.year[-1])


def sources(evidence: Evidence, figure: Figure) -> None:
    steps = [(step.label, step.b_over_bmsy) for step in evidence.checks.sources or ()]
    _status_ranges(figure.subplots(), steps, evidence.document.stock_status.year)


def _status_ranges(axes: Axes, rows: Sequence[tuple[str, Estimate | None]], year: int) -> None:
    for place, (_, status) in enumerate(rows):
        if status is not None:
            axes.hlines(place, status.q025, status.q975, color=BLUE, lw=2, alpha=0.6)
            axes.plot(status.median, place, "o", color=BLUE)
    names = [
        textwrap.fill(capitalised(name)[:60] + ("" if status else " (no fit)"), 30)
        for name, status in rows
    ]
    axes.set_yticks(range(len(rows)), names, fontsize=9, color=INK)
    axes.axvline(1, color=INK, lw=1.1, ls=DASHES[1])
    axes.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5), xlabel=f"B/Bmsy in {year}")
