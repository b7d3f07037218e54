"""The data, the stock's history, and its yield and profit."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from besa.advice.advice_result import Quadrants
from besa.advice.economics import steady_catch
from besa.advice.fishery import Fishery
from besa.advice.outlook import kobe as kobe_of
from besa.arrays import Floats, Ints
from besa.report.evidence import Evidence
from besa.report.figures import BLUE, GREEN, GREY, INK, ORANGE, SKY, VERMILION, YELLOW
from besa.report.plots.axes import (
    ceiling,
    fan,
    label_amount,
    label_years,
    legend,
    quantiles,
    threshold,
)
from besa.report.wording import catch_unit, chance, money_unit, price_unit

STOCK_AXIS = "Stock size (B/Bmsy)"
FISHING_AXIS = "Fishing rate (F/Fmsy)"
_PLATE = {"fc": "white", "alpha": 0.8, "lw": 0, "pad": 1}


def catch(evidence: Evidence, figure: Figure) -> None:
    axes, series = figure.subplots(), evidence.series
    msy, removals = (
        evidence.document.reference_points.msy,
        evidence.assessment.observations.removals,
    )
    axes.axhspan(msy.q025, msy.q975, color=GREY, alpha=0.15, lw=0, label="95% range of MSY")
    threshold(axes, msy.median, "MSY")
    if not np.array_equal(removals, series.catch):
        _bars(axes, series.year, removals, SKY, "With unreported")
    _bars(axes, series.year, series.catch, BLUE, "Catch")
    axes.set_ylim(0, 1.06 * max(removals.max(), series.catch.max(), min(msy.q975, 2 * msy.median)))
    label_amount(axes, "Catch", catch_unit(evidence.units))
    label_years(axes)
    legend(figure, axes)


def _bars(axes: Axes, years: Ints, heights: Floats, colour: str, label: str) -> None:
    """As one shape, where `Axes.bar` would make one for each year."""
    sides = (years[:, None] + np.array([-0.4, -0.4, 0.4, 0.4])).ravel()
    axes.fill(sides, np.outer(heights, [0, 1, 1, 0]).ravel(), color=colour, lw=0, label=label)


def price(evidence: Evidence, figure: Figure) -> None:
    axes, series = figure.subplots(), evidence.series
    # Markers, so that a price between two missing years still shows.
    axes.plot(series.year, series.price, marker="o", ms=3.5, label="Price")
    missing = np.isnan(series.price)
    untrusted = ~missing & ~np.isfinite(evidence.assessment.observations.log_cost)
    if untrusted.any():
        years, prices = series.year[untrusted], series.price[untrusted]
        axes.plot(years, prices, "x", color=VERMILION, ms=8, mew=2, label="Not used")
    if missing.any():
        years = series.year[missing]
        axes.plot(years, 0 * years, "^", color=GREY, clip_on=False, label="No price")
    axes.set_ylim(0, 1.08 * float(np.nanmax(series.price)))
    label_amount(axes, "Price", price_unit(evidence.units))
    label_years(axes)
    legend(figure, axes)


def _history(evidence: Evidence, figure: Figure, name: str, level: float, label: str) -> Axes:
    axes, levels = figure.subplots(), quantiles(evidence.paths[name])
    fan(axes, evidence.series.year, levels)
    threshold(axes, level, label)
    # The last year matters most, and an uncertain peak of long ago must not flatten it.
    enough = max(1.15 * levels[2].max(), 1.06 * levels[4, -1], 4 * level)
    axes.set_ylim(0, min(ceiling(levels, 1.3 * level), enough))
    axes.margins(x=0)
    label_years(axes)
    legend(figure, axes)
    return axes


def biomass(evidence: Evidence, figure: Figure) -> None:
    b_msy = evidence.document.reference_points.b_msy.median
    axes = _history(evidence, figure, "biomass", b_msy, "Bmsy")
    label_amount(axes, "Biomass", catch_unit(evidence.units))


def stock_status(evidence: Evidence, figure: Figure) -> None:
    _history(evidence, figure, "b_over_bmsy", 1, "Bmsy").set_ylabel(STOCK_AXIS)


def fishing_status(evidence: Evidence, figure: Figure) -> None:
    _history(evidence, figure, "f_over_fmsy", 1, "Fmsy").set_ylabel(FISHING_AXIS)


def kobe_plane(axes: Axes, right: float, top: float, shares: Quadrants | None = None) -> None:
    for left, bottom, colour, label, quadrant in (
        (0, 1, VERMILION, "Overfished, overfishing", "red"),
        (0, 0, YELLOW, "Overfished only", "yellow"),
        (1, 1, ORANGE, "Overfishing only", "orange"),
        (1, 0, GREEN, "Neither", "green"),
    ):
        size = (right - 1 if left else 1, top - 1 if bottom else 1)
        share = chance(getattr(shares, quadrant)) if shares else ""
        text = f"{label}: {share}" if share else label
        axes.add_patch(Rectangle((left, bottom), *size, fc=colour, alpha=0.3, lw=0, label=text))
        # In its own corner too, so that nothing rests on telling the colours apart.
        axes.text(
            0.985 if left else 0.015,
            0.975 if bottom else 0.025,
            share,
            ha="right" if left else "left",
            va="top" if bottom else "bottom",
            transform=axes.transAxes,
            weight="bold",
            bbox=_PLATE,
        )
    axes.axvline(1, color=GREY, lw=1)
    axes.axhline(1, color=GREY, lw=1)
    axes.set(xlim=(0, right), ylim=(0, top), xlabel=STOCK_AXIS, ylabel=FISHING_AXIS)
    axes.grid(False)


def kobe(evidence: Evidence, figure: Figure) -> None:
    axes, now = figure.subplots(), kobe_of(evidence.assessment)
    cloud = np.array(now.sample)
    path = np.array([(year.b_over_bmsy, year.f_over_fmsy) for year in now.history])
    right, top = 1.12 * np.max(
        [np.quantile(cloud, 0.95, axis=0), path.max(axis=0), np.full(2, 2)], axis=0
    )
    kobe_plane(axes, right, top, now.probabilities)
    axes.plot(cloud[:, 0], cloud[:, 1], ".", color=BLUE, ms=3.5, alpha=0.45, mew=0)
    axes.plot(path[:, 0], path[:, 1], color=INK, lw=1, marker="o", ms=2)
    higher = 0 if path[0, 1] >= path[-1, 1] else -1
    for place, marker in ((0, "s"), (-1, "o")):
        axes.plot(*path[place], marker, mfc="white", mec=INK, mew=2, ms=8, clip_on=False)
        axes.annotate(
            str(now.history[place].year),
            tuple(path[place]),
            (8, 7 if place == higher or path[place, 1] < 0.12 * top else -15),
            textcoords="offset points",
            fontsize=9.5,
            bbox=_PLATE,
        )
    legend(figure, axes, 2)


def _steady_states(evidence: Evidence) -> tuple[Floats, Floats, Floats]:
    """B/Bmsy, and biomass and catch by (B/Bmsy, draw). At 1, each draw is at its own MSY."""
    fishery = evidence.fishery
    unfished = float(np.median(fishery.growth.carrying_capacity / fishery.b_msy))
    status = np.linspace(0.02, unfished, 80)
    stock = status[:, None] * fishery.b_msy
    return status, stock, steady_catch(fishery, stock)


def _at_mey(fishery: Fishery) -> float:
    return float(np.median(fishery.priced.b_mey / fishery.b_msy))


def _curve(evidence: Evidence, figure: Figure, status: Floats, levels: Floats) -> Axes:
    axes, fishery = figure.subplots(), evidence.fishery
    fan(axes, status, levels)
    axes.axvline(1, color=INK, lw=1.1, ls="--", label="Bmsy")
    if fishery.market:
        axes.axvline(_at_mey(fishery), color=VERMILION, lw=1.6, ls="-.", label="Stock at MEY")
    axes.set(xlim=(0, 1.02 * status[-1]), xlabel=STOCK_AXIS)
    return axes


def yield_curve(evidence: Evidence, figure: Figure) -> None:
    status, _, catches = _steady_states(evidence)
    levels, fishery = quantiles(catches), evidence.fishery
    axes = _curve(evidence, figure, status, levels)
    points, unit = evidence.document.reference_points, catch_unit(evidence.units)
    axes.plot(1, points.msy.median, "o", color=INK, label="MSY")
    if points.mey:
        mey = max(points.mey.median, 0)
        axes.plot(_at_mey(fishery), mey, "D", color=VERMILION, clip_on=False, label="MEY")
    axes.set_ylim(0, ceiling(levels))
    label_amount(axes, "Catch a year", unit)
    legend(figure, axes, 3)


def profit_curve(evidence: Evidence, figure: Figure) -> None:
    status, stock, catches = _steady_states(evidence)
    levels = quantiles(evidence.fishery.priced.profit(stock, catches))
    axes = _curve(evidence, figure, status, levels)
    axes.axhline(0, color=GREY, lw=1)
    # Losses on a depleted stock can dwarf the peak, which is what the plot is for.
    top = max(ceiling(levels) if levels[3].max() > 0 else 0, 0.15 * abs(levels[2].min())) or 1
    axes.set_ylim(max(min(levels[0].min(), 0), -1.5 * top), top)
    label_amount(axes, "Profit a year", money_unit(evidence.units))
    legend(figure, axes, 3)
