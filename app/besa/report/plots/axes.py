"""What the plots of an assessment share: bands, scaled units and legends."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from besa.advice.bands import Band
from besa.arrays import Floats
from besa.report.figures import BLUE, INK

_PREFIXES = {0: "", 3: "thousand ", 6: "million ", 9: "billion "}


def quantiles(draws: Floats) -> Floats:
    """2.5%, 25%, 50%, 75% and 97.5%, from an array whose last axis runs over draws."""
    return np.asarray(np.quantile(draws, [0.025, 0.25, 0.5, 0.75, 0.975], axis=-1))


def band_quantiles(band: Band) -> Floats:
    return np.array([band.q025, band.q25, band.median, band.q75, band.q975], dtype=float)


def fan(axes: Axes, x: Any, levels: Floats, label: str = "Median") -> None:
    axes.fill_between(x, levels[0], levels[4], color=BLUE, alpha=0.14, lw=0, label="95% range")
    axes.fill_between(x, levels[1], levels[3], color=BLUE, alpha=0.32, lw=0, label="50% range")
    axes.plot(x, levels[2], color=BLUE, label=label, marker="o" if len(x) == 1 else "")


def ceiling(levels: Floats, least: float = 0) -> float:
    """The top of an axis. A long upper tail is cut, or it would flatten all the rest."""
    top = min(float(np.nanmax(levels[4])), 2 * max(float(np.nanmax(levels[3])), least))
    return 1.06 * max(top, least) or 1.0


def threshold(axes: Axes, level: float, label: str | None = None) -> None:
    axes.axhline(level, color=INK, lw=1.1, ls="--", label=label)


def prefix(size: float) -> tuple[float, str]:
    """What to divide ticks up to this size by, and the word for that."""
    power = 0 if 0.01 <= size < 10_000 else 3 * math.floor(math.log10(size / 2) / 3)
    return 10.0**power, _PREFIXES.get(power, f"1e{power} ")


def scaled_unit(axes: Axes, unit: str) -> str:
    """Shorten the y ticks, once the limits are set, and return the unit that they are then in."""
    scale, word = prefix(max(map(abs, axes.get_ylim())))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: tick(value / scale)))
    return word + unit


def round_places(limits: tuple[float, float], most: int, whole: bool = False) -> list[float]:
    locator = MaxNLocator(most, integer=whole, steps=[1, 2, 5, 10])
    return [float(x) for x in locator.tick_values(*limits) if limits[0] <= x <= limits[1]]


def tick(value: float) -> str:
    return f"{value + 0.0:,.6g}".replace("-", "\N{MINUS SIGN}")


def label_amount(axes: Axes, name: str, unit: str) -> None:
    unit = scaled_unit(axes, unit)
    axes.set_ylabel(f"{name}{' ' if len(name + unit) < 28 else chr(10)}({unit})")


def label_years(axes: Axes, ticks: int = 7, label: str = "Year") -> None:
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel(label)


def legend(figure: Figure, axes: Axes, columns: int = 4) -> None:
    """Under the plot, where it can hide no data."""
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="lower center", ncols=columns, columnspacing=1.1, fontsize=9.5
    )


def stacked(figure: Figure, count: int, share_years: bool = True) -> Sequence[Axes]:
    return list(figure.subplots(count, sharex=share_years, squeeze=False).ravel())
