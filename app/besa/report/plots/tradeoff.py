"""Yield against risk, for the rules of an evaluation."""

import textwrap
from functools import partial

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from besa.advice.evaluation import Evaluation
from besa.report.figure_names import FigureFormat
from besa.report.figures import COLOURS, GREY, INK, SIZE, VERMILION, to_png, to_svg

_MARKERS = "osD^vP<X>"


def tradeoff_file(evaluation: Evaluation, format: FigureFormat = "svg") -> bytes:
    """The plot as the bytes of an SVG or PNG file."""
    draw = partial(tradeoff, evaluation)
    return to_png(draw) if format == "png" else to_svg(draw).encode()


def tradeoff(evaluation: Evaluation, figure: Figure) -> None:
    figure.set_size_inches(SIZE[0] + 1, 4.4 + 0.14 * len(evaluation.rules))
    axes, options, worth = figure.subplots(), evaluation.options, evaluation.survey_worth
    other = worth.without_survey if worth.survey else worth.with_survey
    shown = [
        *((x.name, x) for x in evaluation.rules),
        (f"Recommended, {other.name.lower()}", other),
    ]
    # Tunings of one rule share a colour, and differ by marker.
    rules = list(dict.fromkeys(performance.rule for _, performance in shown))
    handles: list[Line2D] = []
    for place, (name, point) in enumerate(shown):
        colour = COLOURS[rules.index(point.rule) % len(COLOURS)]
        handles += axes.plot(
            point.risk,
            point.yield_over_msy,
            _MARKERS[place % len(_MARKERS)],
            color=colour,
            markerfacecolor="none" if point.knowledge == "perfect" or point is other else colour,
            markersize=11 if point.rule == "recommended" else 7,
            label=textwrap.fill(name, 38),
            clip_on=False,
            zorder=3,
        )
    handles += [
        axes.axvline(options.risk, color=INK, lw=1.1, ls="--", label="Tolerated risk"),
        axes.axvline(evaluation.unavoidable_risk, color=GREY, ls=":", label="Risk with no fishing"),
    ]
    later = evaluation.year[len(evaluation.year) // 2 :]
    axes.set(
        xlim=(0, 1.1 * max(options.risk, *(point.risk for _, point in shown))),
        ylim=(0, 1.1 * max(0.1, *(point.yield_over_msy for _, point in shown))),
        xlabel=f"Risk: years below {options.collapse_threshold:g} Bmsy, {later[0]} to {later[-1]}",
        ylabel="Mean catch, as a share of MSY",
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    figure.legend(handles=handles, loc="lower center", ncols=2, fontsize=9)
    if evaluation.converged:
        figure.suptitle("Yield and risk in simulations: upper left is best", fontsize=11)
    else:
        figure.suptitle("The fit did not converge: do not use", color=VERMILION, fontsize=11)
