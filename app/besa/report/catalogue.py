"""Every figure of an assessment, by the name that routes and commands use."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from matplotlib.figure import Figure

from besa.checks.options import CheckName
from besa.errors import InputError
from besa.report.evidence import Evidence
from besa.report.figure_names import FigureFormat, FigureName
from besa.report.figures import SIZE, VERMILION, Draw, to_data_uri, to_png, to_svg
from besa.report.plots import checks, future, stock


def _sources(evidence: Evidence) -> float:
    return 1.9 + 1.7 * len(evidence.checks.residuals or ())


def _prior_rows(evidence: Evidence) -> float:
    return 0.5 + 1.45 * math.ceil(len(evidence.checks.prior_influence or ()) / checks.PRIOR_COLUMNS)


def _scenario_rows(evidence: Evidence) -> float:
    return 0.9 + 1.45 * math.ceil(len(evidence.projections.scenarios) / future.SCENARIO_COLUMNS)


def _runs(evidence: Evidence) -> float:
    result = evidence.checks.sensitivity
    return max(SIZE[1], 1 + 0.25 * len(result.scenarios if result else ()))


@dataclass(frozen=True)
class Plot:
    title: str
    note: str
    """How to read it."""
    draw: Callable[[Evidence, Figure], None]
    height: Callable[[Evidence], float] = lambda _: SIZE[1]
    needs: CheckName | None = None
    """A check that takes refits."""

    def available(self, evidence: Evidence) -> bool:
        return self.needs is None or getattr(evidence.checks, self.needs) is not None

    def data_uri(self, evidence: Evidence) -> str:
        return to_data_uri(self._drawing(evidence), (SIZE[0], self.height(evidence)))

    def file(self, evidence: Evidence, format: FigureFormat) -> bytes:
        """With its title, since it travels without the report."""
        draw, size = self._drawing(evidence, self.title), (SIZE[0], self.height(evidence) + 0.3)
        return to_png(draw, size) if format == "png" else to_svg(draw, size).encode()

    def _drawing(self, evidence: Evidence, title: str = "") -> Draw:
        def draw(figure: Figure) -> None:
            self.draw(evidence, figure)
            if not evidence.document.diagnostics.converged:
                figure.suptitle(
                    "The fit did not converge: do not use", color=VERMILION, fontsize=11
                )
            elif title:
                figure.suptitle(title + " (simulated data)" * evidence.simulated, fontsize=11)

        return draw


PLOTS: dict[FigureName, Plot] = {
    "catch": Plot("Catch", "Against the maximum sustainable yield, MSY.", stock.catch),
    "price": Plot("Price", "The model reads a rising price as a falling stock.", stock.price),
    "stock-status": Plot(
        "Stock size against Bmsy",
        "Below the dashed line the stock is overfished.",
        stock.stock_status,
    ),
    "fishing-status": Plot(
        "Fishing against Fmsy", "Above the dashed line there is overfishing.", stock.fishing_status
    ),
    "biomass": Plot("Biomass", "At the start of each year.", stock.biomass),
    "kobe": Plot(
        "Kobe plot",
        "The line follows the yearly medians. The dots and the chances are for the last year. "
        "Overfished is left of 1, and overfishing above 1.",
        stock.kobe,
    ),
    "yield": Plot(
        "Sustainable catch", "The catch that holds the stock at each size.", stock.yield_curve
    ),
    "profit": Plot(
        "Sustainable profit", "From that catch, at the last year's costs.", stock.profit_curve
    ),
    "priors": Plot(
        "Priors against posteriors",
        "Where the two look alike, the result is an assumption more than a finding.",
        checks.priors,
        _prior_rows,
    ),
    "price-fit": Plot(
        "Price fit",
        "Each year is forecast from the years before. Prices are net of any stated profit margin.",
        checks.price_fit,
        _sources,
    ),
    "residuals": Plot(
        "Residuals",
        "Forecast errors in standard deviations. They should show no pattern.",
        checks.residuals,
        _sources,
    ),
    "retrospective": Plot(
        "Retrospective",
        "Refits without the last years should stay close. Drawn without the allowance for model "
        "error.",
        checks.retrospective,
        needs="retrospective",
    ),
    "hindcast": Plot(
        "Hindcast",
        "Forecasts of hidden prices. With a MASE below 1 they beat repeating the last price.",
        checks.hindcast,
        needs="hindcast",
    ),
    "sensitivity": Plot(
        "Sensitivity",
        "The median and 95% range of status under other assumptions.",
        checks.sensitivity,
        _runs,
        "sensitivity",
    ),
    "projected-stock": Plot(
        "Projected stock size", "By scenario and year.", future.projected_stock, _scenario_rows
    ),
    "projected-catch": Plot(
        "Projected catch", "By scenario and year.", future.projected_catch, _scenario_rows
    ),
    "projected-profit": Plot(
        "Projected profit", "By scenario and year.", future.projected_profit, _scenario_rows
    ),
    "rebuilding": Plot(
        "Time to the rebuilding target",
        "The chance that the stock has reached its target by each year.",
        future.rebuilding,
    ),
}


def find_plot(name: str, evidence: Evidence) -> Plot:
    plot = next((plot for known, plot in PLOTS.items() if known == name), None)
    if plot is None:
        raise InputError(
            f"There is no figure {name!r}.", remedy=f"Choose from {', '.join(PLOTS)}.", field="name"
        )
    if not plot.available(evidence):
        raise InputError(
            f"The {name} figure needs a check that has not been run.",
            remedy=f"Run the {plot.needs} check first.",
            field="checks",
        )
    return plot
