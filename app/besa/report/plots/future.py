"""Projections and rebuilding paths."""

import textwrap

from matplotlib.figure import Figure

from besa.advice.projections import Projection
from besa.report.evidence import Evidence
from besa.report.figures import COLOURS, DASHES, INK
from besa.report.plots.axes import (
    band_quantiles,
    ceiling,
    fan,
    label_years,
    legend,
    prefix,
    round_places,
    tick,
)
from besa.report.plots.facets import Facets
from besa.report.plots.stock import STOCK_AXIS
from besa.report.wording import capitalised, catch_unit, money_unit

SCENARIO_COLUMNS = 2


def scenario_name(scenario: Projection) -> str:
    """Marked if no manager could follow it."""
    return scenario.name + ("\N{NO-BREAK SPACE}*" if scenario.knowledge == "perfect" else "")


def _by_scenario(evidence: Evidence, figure: Figure, name: str, level: float = 0) -> str:
    """A panel for each scenario, on one scale: wide bands cannot share a panel.

    Returns the word for the multiple that the scale is in.
    """
    result, years = evidence.projections, evidence.projections.year
    bands = [band_quantiles(getattr(scenario, name)) for scenario in result.scenarios]
    # The first year of open access can take most of the stock.
    settled = [levels[:, min(1, len(years) - 1) :] for levels in bands]
    top = max(ceiling(x, 1.3 * level) if x[3].max() > 0 else 0 for x in settled)
    bottom = min(0, *(1.1 * x[1].min() for x in settled))
    heights = (bottom, top or abs(bottom) / 10 or 1)
    span = (years[0], years[-1]) if years[1:] else (years[0] - 1, years[0] + 1)
    scale, word = prefix(max(map(abs, heights)))
    x_ticks = {x: f"{x:.0f}" for x in round_places(span, 4, whole=True)}
    y_ticks = {y: tick(y / scale) for y in round_places(heights, 4)}

    titles = [textwrap.fill(scenario_name(x), 33, max_lines=3) for x in result.scenarios]
    above = 0.08 + 0.16 * max(title.count("\n") + 1 for title in titles)
    facets = Facets(figure, len(bands), SCENARIO_COLUMNS, above, below=0.25)
    for place, (scenario, levels) in enumerate(zip(result.scenarios, bands, strict=True)):
        with facets.panel(place, (span, heights), x_ticks, y_ticks, title=titles[place]):
            fan(facets.axes, years, levels)
            if level:
                facets.axes.plot(span, [level, level], color=INK, lw=1.1, ls="--", label="Bmsy")
            else:
                # Open access fishes in pulses, so its median can be zero in every year.
                mean = getattr(scenario, name).mean
                facets.axes.plot(years, mean, color=INK, lw=1.2, ls=":", label="Mean")
    legend(figure, facets.axes)
    return word


def projected_stock(evidence: Evidence, figure: Figure) -> None:
    _by_scenario(evidence, figure, "b_over_bmsy", 1)
    figure.supylabel(STOCK_AXIS, fontsize=11)


def projected_catch(evidence: Evidence, figure: Figure) -> None:
    unit = _by_scenario(evidence, figure, "catch") + catch_unit(evidence.units)
    figure.supylabel(f"Catch ({unit})", fontsize=11)


def projected_profit(evidence: Evidence, figure: Figure) -> None:
    unit = _by_scenario(evidence, figure, "profit") + money_unit(evidence.units)
    figure.supylabel(f"Profit ({unit})", fontsize=11)


def rebuilding(evidence: Evidence, figure: Figure) -> None:
    axes, result = figure.subplots(), evidence.advice.rebuilding
    for place, (name, path) in enumerate(result.followed.items()):
        axes.plot(
            result.year,
            [100 * share for share in path.p_rebuilt],
            color=COLOURS[place % len(COLOURS)],
            ls=DASHES[place % len(DASHES)],
            label=capitalised(name.replace("_", " ")),
        )
    axes.set(ylim=(0, 103), ylabel="Target reached (% chance)")
    axes.margins(x=0)
    label_years(axes)
    legend(figure, axes, 3)
