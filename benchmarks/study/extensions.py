"""Each model option on simulated stocks that need it: does it recover the truth?"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import besa
from benchmarks.study.methods import ONE_CORE
from benchmarks.study.runner import Row, Runner, markdown
from besa.model.growth import Growth
from besa.series.annual import Series, make_series

YEARS = 60
_YEAR = list(range(1961, 1961 + YEARS))
_QUOTA = slice(48, YEARS)
_K, _SIGMA_OBS, _SIGMA_PROCESS = 1000.0, 0.05, 0.03
_SAMPLER = {"chains": 1, "warmup": 300, "draws": 500, "adapt_delta": 0.95}


@dataclass(frozen=True)
class Case:
    """How the truth departs from the plain model, and the option that is meant to meet it."""

    quantity: str
    truth: dict[str, float]
    model: dict[str, Any] = field(default_factory=dict)


CASES = {
    "stock_elasticity": Case(
        "stock_elasticity",
        {"stock_elasticity": 0.6},
        {"stock_elasticity": {"median": 1, "log_sd": 0.5}},
    ),
    "cost_trend": Case(
        "cost_trend", {"cost_trend": -0.015}, {"cost_trend": {"mean": 0, "sd": 0.02}}
    ),
    "cost_drift": Case(
        "cost_drift", {"cost_drift": 0.1}, {"cost_drift": {"median": 0.05, "log_sd": 0.7}}
    ),
    "shape": Case("shape", {"shape": 1.0}, {"shape": {"median": 2, "log_sd": 0.5}}),
    "profit_margin": Case("msy", {"margin": 0.6}),
    "untrusted_price_years": Case("msy", {"margin": 0.6}, {"untrusted_price_years": _YEAR[_QUOTA]}),
    "fleets": Case("sigma_fleet_offshore", {"sigma_fleet_offshore": 0.12}),
    "indices": Case("q_index_survey", {"q_index_survey": 0.01}),
    "catch_multiplier": Case("msy", {"unreported": 0.4}, {"catch_multiplier": 1.4}),
    "catch_error": Case("sigma_process", {"catch_error": 0.3}, {"catch_error": 0.3}),
}


def simulate(option: str, seed: int) -> tuple[Series, dict[str, Any], dict[str, float]]:
    """A stock fished down and let back up, with the `model` options for it and its truth."""
    rng, case = np.random.default_rng(seed), CASES[option]
    truth = {"K": _K, "r": rng.normal(0.5, 0.1), "sigma_process": _SIGMA_PROCESS, **case.truth}
    growth = Growth(*(np.array([x]) for x in (truth["r"], _K, truth.get("shape", 2.0))))
    pressure = np.interp(range(YEARS), [0, 25, 35, YEARS], [0.4, 1.9, 0.9, 0.9]) * truth["r"] / 2
    biomass, removals = np.empty((2, YEARS))
    stock = 0.75 * _K
    for t in range(YEARS):
        biomass[t], removals[t] = stock, stock * min(pressure[t] * rng.lognormal(0, 0.2), 0.8)
        stock += growth.surplus(np.array([stock]))[0] - removals[t]
        stock *= rng.lognormal(0, _SIGMA_PROCESS)
    steps = rng.normal(truth.get("cost_trend", 0), truth.get("cost_drift", 0), YEARS)
    unit_cost = np.exp(steps.cumsum()) * (biomass / _K) ** -truth.get("stock_elasticity", 1)
    price = unit_cost * rng.lognormal(0, _SIGMA_OBS, YEARS)
    price[_QUOTA] /= 1 - truth.get("margin", 0)
    catch = removals / (1 + truth.get("unreported", 0))
    catch *= rng.lognormal(0, truth.get("catch_error", 0), YEARS)

    model = dict(case.model)
    if option == "profit_margin":
        model[option] = {"year": _YEAR[_QUOTA], "value": [truth["margin"]] * len(_YEAR[_QUOTA])}
    if option == "fleets":
        other = 3 * unit_cost * rng.lognormal(0, truth["sigma_fleet_offshore"], YEARS)
        model[option] = [{"name": "offshore", "year": _YEAR[20:], "price": other[20:].tolist()}]
    if option in ("indices", "cost_drift"):  # a walk in cost shows only against a survey
        survey = 0.01 * biomass * rng.lognormal(0, 0.1, YEARS)
        model["indices"] = [{"name": "survey", "year": _YEAR[::2], "value": survey[::2].tolist()}]
    truth |= {"msy": growth.msy[0], "b_over_bmsy": biomass[-1] / growth.b_msy[0]}
    return make_series(_YEAR, catch, price), model, truth


def recover(option: str, seed: int, used: bool = True) -> Row:
    series, model, truth = simulate(option, seed)
    summary = besa.assess(
        series,
        resilience="medium",
        preset="calibrated",
        model=model if used else {},
        seed=seed,
        sampler=_SAMPLER,
        control=ONE_CORE,
    ).summary()
    found = summary["parameters"] | summary["reference_points"] | summary["stock_status"]
    return {"truth": truth, "estimates": found}


def study(runner: Runner, stocks: int, first_seed: int) -> Iterator[str]:
    seeds = range(first_seed, first_seed + max(stocks // 25, 1))
    body = []
    for option, case in CASES.items():
        used, plain = (
            runner.collect(
                "extensions", recover, [{"option": option, "seed": x, "used": on} for x in seeds]
            )
            for on in (True, False)
        )
        ratios = [
            row["estimates"][case.quantity]["median"] / row["truth"][case.quantity] for row in used
        ]
        covered = [
            _covered(used, case.quantity),
            *(_covered(x, "b_over_bmsy") for x in (used, plain)),
        ]
        body.append([f"`{option}`", case.quantity, f"{np.median(ratios):.2f}", *covered])
    header = ["Option", "Quantity", "Median over truth", "Covered", "B/Bmsy covered"]
    header += ["The same without the option"]
    yield markdown(f"Model options, {len(seeds)} stocks each", header, body)


def _covered(rows: list[Row], name: str) -> int:
    return sum(
        row["estimates"][name]["q025"] <= row["truth"][name] <= row["estimates"][name]["q975"]
        for row in rows
    )
