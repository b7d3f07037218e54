"""Draws the Chart of an analysis from its Table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from besa.arrays import Floats
from besa.bioeconomics.analysis import Cell, Chart, Table
from besa.bioeconomics.tables import number
from besa.report.figures import COLOURS, DASHES

MARKERS = "os^Dv"
LEGEND_CHARACTERS = 62
"""About as many as fit across a figure."""
MAX_LEGEND_ROWS = 8
LEGEND_ROW = 0.2
"""Inches by which a figure grows for each row of its legend."""
MAX_BAR_LABELS = 12


@dataclass(frozen=True, eq=False)
class _Line:
    label: str
    x: list[Cell]
    y: Floats
    band: tuple[Floats, Floats] | None


def draw_chart(chart: Chart, table: Table, figure: Figure) -> None:
    axes = figure.add_subplot(xlabel=chart.x_label, ylabel=chart.y_label)
    lines = list(_lines(chart, table))
    if chart.style == "bar":
        _draw_bars(axes, lines)
    else:
        _draw_lines(axes, lines, joined=chart.style == "line")
    if len(lines) > 1:
        columns = max(1, LEGEND_CHARACTERS // (max(len(line.label) for line in lines) + 8))
        handles: list[Any] = [*axes.containers, *axes.lines]
        columns = max(columns, -(-len(lines) // MAX_LEGEND_ROWS))
        figure.set_figheight(figure.get_figheight() + LEGEND_ROW * -(-len(lines) // columns))
        figure.legend(
            handles,
            [line.label for line in lines],
            loc="lower center",
            ncols=columns,
        )


def _lines(chart: Chart, table: Table) -> Iterator[_Line]:
    x = table.columns[chart.x]
    groups = table.columns[chart.group] if chart.group else [None] * len(x)

    def values(column: str, rows: Sequence[int]) -> Floats:
        return np.array([table.columns[column][row] for row in rows], dtype=float)

    for group in dict.fromkeys(groups):
        rows = [row for row, value in enumerate(groups) if value == group]
        for index, (column, label) in enumerate(chart.y.items()):
            if chart.group:
                name = group if isinstance(group, str) else f"{chart.group} {number(group)}"
                name = name.replace("_", " ")
                label = name if len(chart.y) == 1 else f"{label}, {name}"
            band = chart.band if index == 0 else None
            yield _Line(
                label=shorten(label, LEGEND_CHARACTERS),
                x=[x[row] for row in rows],
                y=values(column, rows),
                band=(values(band[0], rows), values(band[1], rows)) if band else None,
            )


def _draw_lines(axes: Axes, lines: list[_Line], *, joined: bool) -> None:
    cells = [cell for line in lines for cell in line.x]
    named = any(isinstance(cell, str) for cell in cells)
    for index, line in enumerate(lines):
        x = np.array(line.x, dtype=str if named else float)
        colour = COLOURS[index % len(COLOURS)]
        axes.plot(
            x,
            line.y,
            color=colour,
            linestyle=DASHES[index % len(DASHES)] if joined else "none",
            marker=MARKERS[index % len(MARKERS)] if not joined or len(x) <= 12 else "",
            markersize=5 if len(x) <= 100 else 2,
        )
        if line.band and joined:
            axes.fill_between(x, *line.band, color=colour, alpha=0.18, linewidth=0)
        elif line.band:
            axes.vlines(x, *line.band, color=colour)
    if named:
        _slant_crowded_labels(axes, list(dict.fromkeys(map(str, cells))))
    else:
        whole = all(isinstance(cell, int) for cell in cells)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=whole, steps=[1, 2, 5, 10]))


def _draw_bars(axes: Axes, lines: list[_Line]) -> None:
    categories = list(dict.fromkeys(cell for line in lines for cell in line.x))
    width = 0.8 / max(len(lines), 1)
    for index, line in enumerate(lines):
        places = np.array([categories.index(cell) for cell in line.x], dtype=float)
        places += (index - (len(lines) - 1) / 2) * width
        axes.bar(places, line.y, width, color=COLOURS[index % len(COLOURS)])
        if line.band:
            axes.vlines(places, *line.band, color=COLOURS[-1])
    named = any(isinstance(cell, str) for cell in categories)
    step = 1 if named else max(1, -(-len(categories) // MAX_BAR_LABELS))
    labels = [number(cell, 3).replace("_", " ") for cell in categories[::step]]
    axes.set_xticks(range(0, len(categories), step), labels)
    axes.grid(visible=False, axis="x")
    _slant_crowded_labels(axes, labels)


def _slant_crowded_labels(axes: Axes, labels: list[str]) -> None:
    if max(map(len, labels), default=0) * len(labels) > 48:
        for label in axes.get_xticklabels():
            label.set(rotation=40, horizontalalignment="right", rotation_mode="anchor", size=9)
