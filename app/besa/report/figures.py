"""The style of every plot, and plots as SVG or PNG. Safe to call from any thread."""

import base64
import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import matplotlib.style
from cycler import cycler
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import TightLayoutEngine

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, YELLOW, INK, GREY = "#cc79a7", "#56b4e9", "#f0e442", "#1c2530", "#66717d"
GRID = "#e4e8ec"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)
DASHES = ("-", "--", "-.", ":")
"""A second cue beside colour, for print in grey."""

SIZE = (5.6, 3.6)
"""In inches: the labels stay legible when a phone shows it at full width."""

Draw = Callable[[Figure], object]

_STYLE: dict[str, Any] = {
    "font.size": 11,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.color": INK,
    # Labels carry users' names and units, in which "$" is a currency.
    "text.parse_math": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "grid.color": GRID,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "lines.linewidth": 1.9,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "svg.fonttype": "none",
    "svg.hashsalt": "besa",
}
# Matplotlib's settings and font cache belong to the whole process.
_LOCK = threading.RLock()
_TEXT_SIZES: dict[tuple[str, int], tuple[float, float, float]] = {}


class _Renderer(RendererSVG):
    """Remembers the sizes of texts, since the same labels come back in plot after plot."""

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: Any
    ) -> tuple[float, float, float]:
        if (key := (s, hash(prop))) not in _TEXT_SIZES:
            if len(_TEXT_SIZES) > 10_000:
                _TEXT_SIZES.clear()
            _TEXT_SIZES[key] = super().get_text_width_height_descent(s, prop, ismath)  # type: ignore[no-untyped-call]
        return _TEXT_SIZES[key]


class _Canvas(FigureCanvasSVG):
    """One renderer both measures and draws, where `savefig` would make one for each."""

    def __init__(self, size: tuple[float, float]) -> None:
        super().__init__(Figure(figsize=size, dpi=72))
        self._size: tuple[float, ...] = ()

    def get_renderer(self) -> RendererSVG:
        # A plot may resize its figure, and a renderer starts its file with the size.
        if (size := tuple(self.figure.bbox.size)) != self._size:
            self._size, self.text = size, io.StringIO()
            unsigned = {"Date": None, "Creator": None}
            self._renderer = _Renderer(size[0], size[1], self.text, metadata=unsigned)  # type: ignore[no-untyped-call]
        return self._renderer


def to_svg(draw: Draw, size: tuple[float, float] = SIZE) -> str:
    """Call `draw` on an empty figure in the house style. The same plot gives the same text."""
    with _laid_out(draw, size) as canvas:
        canvas.figure.draw(canvas.get_renderer())
        canvas.get_renderer().finalize()  # type: ignore[no-untyped-call]
    return canvas.text.getvalue()


def to_png(draw: Draw, size: tuple[float, float] = SIZE, dpi: int = 160) -> bytes:
    output = io.BytesIO()
    with _laid_out(draw, size) as canvas:
        canvas.figure.savefig(output, format="png", dpi=dpi, metadata={"Software": None})
    return output.getvalue()


def to_data_uri(draw: Draw, size: tuple[float, float] = SIZE) -> str:
    """The SVG as the `src` of an image, so that a page needs no other file."""
    return "data:image/svg+xml;base64," + base64.b64encode(to_svg(draw, size).encode()).decode()


@contextmanager
def _laid_out(draw: Draw, size: tuple[float, float]) -> Iterator[_Canvas]:
    with _LOCK, matplotlib.style.context(["default", _STYLE]):
        canvas = _Canvas(size)
        figure = canvas.figure
        draw(figure)
        # In one pass. A layout engine on the figure would measure and draw everything thrice.
        below = max((x.get_window_extent().y1 for x in figure.legends), default=0)
        TightLayoutEngine(pad=0.45, rect=(0, below / figure.bbox.height, 1, 1)).execute(figure)
        yield canvas
