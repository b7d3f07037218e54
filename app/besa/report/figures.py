"""The style of every plot, and plots as SVG or PNG. Safe to call from any thread."""

import base64
import io
import threading
from collections.abc import Callable
from typing import Any

import matplotlib
import matplotlib.style
from cycler import cycler
from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, YELLOW, INK, GREY = "#cc79a7", "#56b4e9", "#f0e442", "#1c2530", "#66717d"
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
    "grid.color": "#e4e8ec",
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


def to_svg(draw: Draw, size: tuple[float, float] = SIZE) -> str:
    """Call `draw` on an empty figure in the house style. The same plot gives the same text."""
    return _render(draw, size, format="svg", metadata={"Date": None, "Creator": None}).decode()


def to_png(draw: Draw, size: tuple[float, float] = SIZE, dpi: int = 160) -> bytes:
    return _render(draw, size, format="png", dpi=dpi, metadata={"Software": None})


def to_data_uri(draw: Draw, size: tuple[float, float] = SIZE) -> str:
    """The SVG as the `src` of an image, so that a page needs no other file."""
    return "data:image/svg+xml;base64," + base64.b64encode(to_svg(draw, size).encode()).decode()


def _render(draw: Draw, size: tuple[float, float], **saving: Any) -> bytes:
    output = io.BytesIO()
    with _LOCK, matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=size, layout="constrained")
        draw(figure)
        figure.savefig(output, **saving)
    return output.getvalue()
