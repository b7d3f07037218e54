"""From the sampler's parameters to yearly states and the draws that are reported."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from besa.arrays import Floats
from besa.model.kalman import Paths, StateSpace

_MAX_HARVEST_RATE = 0.95
_COSTS = ("c", "c_start")


@dataclass(frozen=True, eq=False)
class Stock:
    """Parameters are (draw,), and states (year, draw)."""

    parameters: dict[str, Floats]
    states: dict[str, Floats]


def reconstruct(
    model: StateSpace, paths: Paths, status_error: float, rng: np.random.Generator
) -> Stock:
    """Biomass by year; where cost changes, `c` becomes the last year's and `c_start` the first."""
    parameters = dict(model.draws)
    biomass = np.exp(paths.log_depletion) * parameters["K"]
    removals = model.data.removals[:, None]
    states = {}
    if paths.log_catch_error is not None:
        removals = states["removals"] = removals * np.exp(paths.log_catch_error)
    if status_error:
        gap = status_error * rng.standard_normal(len(parameters["K"]))
        # Biomass takes the gap, but stays above the catch. A stock that is more depleted than
        # that allows must have a larger K.
        least = np.minimum(np.log((removals / biomass).max(axis=0) / _MAX_HARVEST_RATE), 0)
        parameters |= {"status_gap": gap, "capacity_gap": np.maximum(least - gap, 0)}
        biomass = biomass * np.exp(gap + parameters["capacity_gap"])
        parameters = _shift_by_gap(parameters, 1)
    if "cost_trend" in parameters or paths.cost_walk is not None:
        elapsed = np.arange(len(biomass))[:, None]
        change = elapsed * parameters.get("cost_trend", 0.0)
        factor = np.exp(change if paths.cost_walk is None else change + paths.cost_walk)
        states["cost"] = parameters["c"] * factor
        parameters = _scale_costs(parameters, factor[-1]) | {"c_start": parameters["c"]}
    return Stock(parameters, {"biomass": biomass, **states})


def fitted_parameters(reported: Mapping[str, Floats]) -> dict[str, Floats]:
    """Undo `reconstruct`: the parameters as the filter takes them."""
    parameters = dict(reported)
    if "c_start" in parameters:
        to_first_year = parameters.pop("c_start") / parameters["c"]
        parameters = _scale_costs(parameters, to_first_year)
    return _shift_by_gap(parameters, -1) if "status_gap" in parameters else parameters


def _shift_by_gap(parameters: dict[str, Floats], direction: int) -> dict[str, Floats]:
    """Move K, and move costs and catchabilities so that prices and indices fit as before."""
    capacity = np.exp(direction * parameters["capacity_gap"])
    biomass = np.exp(direction * parameters["status_gap"]) * capacity
    shifted = _scale_costs(parameters, biomass ** parameters.get("stock_elasticity", 1.0))
    shifted |= {name: q / biomass for name, q in parameters.items() if name.startswith("q_index_")}
    shifted["K"] = parameters["K"] * capacity
    shifted["start_depletion"] = parameters["start_depletion"] * biomass / capacity
    return shifted


def _scale_costs(parameters: dict[str, Floats], factor: Floats) -> dict[str, Floats]:
    return {
        name: values * factor if name in _COSTS or name.startswith("c_fleet_") else values
        for name, values in parameters.items()
    }
