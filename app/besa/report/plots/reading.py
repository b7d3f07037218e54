"""A file as it was read, before any assessment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from besa.report.figures import DASHES
from besa.report.plots.axes import label_years, legend, scaled_unit, stacked


def draw_data(content: Mapping[str, Any], figure: Figure) -> None:
    """From the `to_dict` of a reading or a series: a panel for each kind of data that it has."""
    given, indices = np.array(content["year"]), content.get("indices", ())
    year = np.arange(given[0], given[-1] + 1)
    names = [x for x in ("catch", "price", "effort") if any(content.get(x) or ())] or ["catch"]
    grid = stacked(figure, len(names) + bool(indices))
    figure.set_figheight(1.2 + 1.3 * len(grid) + 0.07 * len(indices))
    for axes, name in zip(grid, names, strict=False):
        # A year that the file lacks breaks the line.
        values = np.full(len(year), np.nan)
        values[given - year[0]] = np.array(content[name], dtype=float)
        axes.plot(year, values, marker="o", ms=3)
        axes.set_ylim(0, None)
        unit = scaled_unit(axes, content.get(f"{name}_unit") or "").strip()
        axes.set_ylabel(name.capitalize() + (f"\n({unit})" if unit else ""))
    for place, index in enumerate(indices):
        relative = np.array(index["value"]) / np.mean(index["value"])
        style = f"o{DASHES[place % len(DASHES)]}"
        grid[-1].plot(index["year"], relative, style, ms=3, lw=1.2, label=index["name"])
    if indices:
        grid[-1].set(ylim=(0, None), ylabel="Index over\nits mean")
        legend(figure, grid[-1], 3)
    label_years(grid[-1])
