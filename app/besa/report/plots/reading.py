"""A file as it was read, before any assessment."""

import numpy as np
from matplotlib.figure import Figure

from besa.report.plots.axes import label_amount, label_years
from besa.series.reading import Reading


def draw_reading(reading: Reading, figure: Figure) -> None:
    above, below = figure.subplots(2, sharex=True)
    year = np.arange(reading.year[0], reading.year[-1] + 1)
    for axes, name in ((above, "catch"), (below, "price")):
        # A year that the file lacks breaks the line.
        values = np.full(len(year), np.nan)
        values[np.array(reading.year) - year[0]] = np.array(getattr(reading, name), dtype=float)
        axes.plot(year, values, marker="o", ms=3)
        axes.set_ylim(0, None)
        label_amount(axes, name.capitalize(), getattr(reading, f"{name}_unit") or "no unit")
    label_years(below)
