"""Candidates for the robust preset, each as options without a status gap."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.study.scoring import Cases
from besa.arrays import Floats
from besa.series.annual import Series

CHOSEN = "end range from the catch history (robust)"


def _start_from_catch(series: Series) -> dict[str, Any]:
    smooth = np.convolve(series.catch, np.ones(3), mode="valid")
    third = min(int(3 * smooth[0] / smooth.max()), 2)
    return {
        "preset": "calibrated",
        "start_depletion": [(0.6, 0.98), (0.35, 0.9), (0.15, 0.7)][third],
    }


def _model(**options: Any) -> Callable[[Series], dict[str, Any]]:
    return lambda _: {"preset": "calibrated", "model": options}


def _robust(**options: Any) -> Callable[[Series], dict[str, Any]]:
    no_gaps = {"status_error": 0, "scale_error": 0}
    return lambda _: {"preset": "robust", "model": no_gaps | options}


_COSTS = {"stock_elasticity": {"median": 0.7, "log_sd": 0.4}, "cost_trend": {"mean": 0, "sd": 0.02}}
IDEAS: dict[str, Callable[[Series], dict[str, Any]]] = {
    CHOSEN: _robust(),
    "calibrated's ranges": _model(),
    "start range from the catch history": _start_from_catch,
    "uncertain shape": _model(shape={"median": 1.3, "log_sd": 0.4}),
    "random walk in cost": _model(cost_drift={"median": 0.08, "log_sd": 0.5}),
    "uncertain elasticity and cost trend": _model(**_COSTS),
    "those two, with the end range from the catch": _robust(**_COSTS),
}


def recentred(cases: Cases, limits: Floats, resilience: list[str]) -> dict[str, Floats]:
    """The same intervals, moved by a regression on the model's median fitted without the stock."""
    median, ones = limits[:, 1], np.ones(len(limits))
    designs = {
        "median shrunk by regression": [ones, median],
        "that, with a term for resilience": [ones, median, np.array(resilience) == "low"],
    }
    moved = {}
    for name, columns in designs.items():
        design, centre = np.column_stack(columns), np.empty(len(limits))
        for stock in set(cases.stock):
            own = cases.stock == stock
            centre[own] = design[own] @ np.linalg.lstsq(design[~own], cases.official[~own])[0]
        moved[name] = limits + (centre - median)[:, None]
    return moved
