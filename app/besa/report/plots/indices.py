"""How the fit follows each index, and the shocks to the stock that it needs for that."""

import numpy as np
from matplotlib.figure import Figure

from besa.report.evidence import Evidence
from besa.report.figures import GREY, INK
from besa.report.plots.axes import fan, label_years, legend, quantiles, scaled_unit, stacked


def index_fit(evidence: Evidence, figure: Figure) -> None:
    model, depletion = evidence.fitted.model, evidence.fitted.paths.log_depletion
    grid = stacked(figure, len(model.data.indices))
    for axes, index in zip(grid, model.data.indices, strict=True):
        seen = np.flatnonzero(np.isfinite(index.log_value))
        # Not the trajectory's columns: those stop at the last catch, and an index may not.
        steps = np.arange(seen[0], max(seen[-1] + 1, len(evidence.series)))
        fit = [model.expected_log_value(index, t, depletion[t]) for t in steps.tolist()]
        levels, start = quantiles(np.exp(fit)), evidence.series.year[0] + index.timing
        fan(axes, start + steps, levels, "Fitted")
        value = np.exp(index.log_value[seen])
        top = max(value.max(), min(levels[4].max(), 2 * value.max()))
        if index.known_variance is not None:
            spread = np.exp(1.96 * np.sqrt(index.known_variance[seen]))
            axes.vlines(start + seen, value / spread, value * spread, INK, lw=0.8, label="Its CV")
            top = max(top, min((value * spread).max(), 2 * value.max()))
        axes.plot(start + seen, value, "o", color=INK, ms=3.5, label="Observed")
        axes.set_ylim(0, 1.06 * top)
        axes.set_title(index.name, fontsize=10, loc="left", pad=2)
        scale = scaled_unit(axes, "").strip()
        axes.set_ylabel(f"Index ({scale})" if scale else "Index")
    label_years(grid[-1])
    legend(figure, max(grid, key=lambda axes: len(axes.collections)), 5)


def process_deviations(evidence: Evidence, figure: Figure) -> None:
    axes, shocks = figure.subplots(), evidence.fitted.paths.shocks
    fan(axes, evidence.series.year[0] + np.arange(len(shocks)), quantiles(shocks))
    axes.axhline(0, color=GREY, lw=1)
    axes.set_ylabel("Deviation in ln(biomass)")
    axes.margins(x=0)
    label_years(axes)
    legend(figure, axes)
