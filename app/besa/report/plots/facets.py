"""Small multiples on one Axes. An Axes for each panel made them half the cost of a report."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, BboxTransform, TransformedBbox

from besa.report.figures import GREY, GRID, INK

Limits = tuple[float, float]
Ticks = Mapping[float, str]
_TICK = 0.05
"""Inches, as are the gaps."""


class Facets:
    def __init__(
        self, figure: Figure, count: int, columns: int, above: float, below: float
    ) -> None:
        """`above` and `below` each panel is room for its title and labels."""
        self.axes = figure.add_subplot()
        self.axes.set_axis_off()
        self.axes.set_autoscale_on(False)
        self._columns = min(columns, count)
        self._rows = math.ceil(count / self._columns)
        # Near enough: the legend and outer labels take the rest.
        width, height = figure.get_size_inches() - (0.6, 0.4)
        self._inch = (1 / width, 1 / height)
        self._above, self._below, self._beside = above / height, below / height, 0.2 / width
        self._grid, self._frame = LineCollection([], color=GRID), LineCollection([], color=GREY)
        for order, lines in ((0, self._grid), (3, self._frame)):
            self.axes.add_collection(lines, autolim=False)
            lines.set(lw=0.8, zorder=order, clip_on=False, in_layout=False)
            lines.set_transform(self.axes.transAxes)

    @contextmanager
    def panel(
        self,
        place: int,
        limits: tuple[Limits, Limits],
        x_ticks: Ticks,
        y_ticks: Ticks | None = None,
        *,
        title: str = "",
        label: str = "",
    ) -> Iterator[None]:
        """What is drawn on `axes` meanwhile goes into this panel, in the units of `limits`.

        With `y_ticks` it has a grid. Only the first column shows their labels.
        """
        row, column = divmod(place, self._columns)
        pitch = 1 / self._columns
        left, right = column * pitch, (column + 1) * pitch - self._beside
        bottom, top = 1 - (row + 1) / self._rows + self._below, 1 - row / self._rows - self._above
        box = Bbox.from_extents(left, bottom, right, top)
        to_box = BboxTransform(Bbox(list(zip(*limits, strict=True))), box)
        across, up = (_TICK * inch for inch in self._inch)

        frame, grid = [[(left, bottom), (right, bottom)]], []
        for value, text in x_ticks.items():
            x = to_box.transform((value, 0))[0]
            frame.append([(x, bottom), (x, bottom - up)])
            grid.append([(x, bottom), (x, top)])
            self._write(x, bottom - 2 * up, text, "center", "top", GREY)
        for value, text in (y_ticks or {}).items():
            y = to_box.transform((0, value))[1]
            frame.append([(left, y), (left - across, y)])
            grid.append([(left, y), (right, y)])
            if not column:
                self._write(
                    left - 2 * across, y, f"  {text}", "right", "center", GREY, outside=True
                )
        if y_ticks:
            frame.append([(left, bottom), (left, top)])
            self._grid.set_segments([*self._grid.get_segments(), *grid])
        self._frame.set_segments([*self._frame.get_segments(), *frame])
        self._write(left, top + up, title, "left", "bottom", INK, size=9.5)
        self._write((left + right) / 2, bottom - 5.5 * up, label, "center", "top", INK)

        before = {*self.axes.lines, *self.axes.collections}
        yield
        for artist in {*self.axes.lines, *self.axes.collections} - before:
            artist.set_transform(to_box + self.axes.transAxes)
            artist.set_clip_box(TransformedBbox(box, self.axes.transAxes))
            artist.set_in_layout(False)
            if place:  # the legend names each thing once
                artist.set_label("")

    def _write(
        self,
        x: float,
        y: float,
        text: str,
        across: str,
        up: str,
        colour: str,
        size: float = 9,
        outside: bool = False,
    ) -> None:
        if text:
            style = {"ha": across, "va": up, "color": colour, "size": size, "in_layout": outside}
            self.axes.text(x, y, text, style, transform=self.axes.transAxes)
