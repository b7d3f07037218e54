"""The sampler against the paper's equations written plainly."""

import resource
import statistics
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from benchmarks import shrimp
from benchmarks.figures import Figure
from besa.arrays import Floats
from besa.assessment import warm_up
from besa.checks.mixing import mixing
from besa.model.observations import Observations, observe
from besa.model.options import Options
from besa.model.stan_io import natural_draws, stan_data
from besa.priors.presets import choose_priors, resolve_options
from besa.sampling.engine import prepare_engine
from besa.sampling.run import Chains, RunSettings

PROGRAMS = Path(__file__).parent / "stan"
PAPER_RUN = RunSettings(
    seed=1, chains=8, warmup=6000, draws=2800, thin=5, adapt_delta=0.8, metric="diag_e"
)
REPEATS = PAPER_RUN.chains
"""The baseline runs a chain at a time, between our fits, so that all meet the same machine."""
ResultT = TypeVar("ResultT")


def cpu_seconds(work: Callable[[], ResultT]) -> tuple[ResultT, float]:
    """Of this process and its children."""

    def used() -> float:
        usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        return sum(usage.ru_utime + usage.ru_stime for usage in usages)

    before = used()
    return work(), used() - before


def shrimp_inputs() -> tuple[Observations, Options, dict[str, Any]]:
    options = resolve_options(Options(**shrimp.OPTIONS))
    data = observe(shrimp.series(), options.model)
    priors = choose_priors(data, options, np.random.default_rng(0))
    return data, options, stan_data(data, priors, options.model)


def run() -> list[Figure]:
    warm_up()
    data, options, inputs = shrimp_inputs()
    engines = {"ours": prepare_engine(), "plain": prepare_engine(program=PROGRAMS / "plain.stan")}
    fits: dict[str, list[dict[str, Floats]]] = {name: [] for name in engines}
    seconds = dict.fromkeys(engines, 0.0)
    slow = []
    for seed in range(REPEATS):
        slow.append(_baseline_chain(inputs, seed))
        for name, engine in engines.items():
            chains, used = cpu_seconds(partial(engine.sample, inputs, RunSettings(seed)))
            fits[name].append(natural_draws(chains.columns, data, options.model))
            seconds[name] += used / REPEATS
    ours, plain = (
        {key: np.concatenate([fit[key] for fit in fits[name]]) for key in fits[name][0]}
        for name in engines
    )
    ess = statistics.mean(map(_least_ess, fits["ours"]))
    baseline = {
        key: np.concatenate([x.columns[key] for x, _ in slow]) for key in slow[0][0].columns
    }
    baseline_seconds = sum(used for _, used in slow)
    divergences = int(sum(x.statistics["diverging"].sum() for x, _ in slow))
    baseline_ess = _least_ess(baseline)
    baseline["K"] = baseline["K"] * data.catch_scale * np.exp(inputs["size_prior"][0])
    del baseline["c"]  # in the baseline's own units
    return [
        Figure(
            "Least bulk ESS for each CPU-second, over the baseline's",
            ess / seconds["ours"] / (baseline_ess / baseline_seconds),
            at_least=22,
            detail=f"{ess:,.0f} in {seconds['ours']:.2f} s; baseline {baseline_ess:,.0f} in "
            f"{baseline_seconds:.0f} s, with {divergences} divergences",
        ),
        _agreement("the baseline", ours, baseline),
        Figure(
            "A plain fit's CPU time, over that of a program without the model options",
            seconds["ours"] / seconds["plain"],
            at_most=1.15,
            detail=f"{seconds['ours']:.2f} s and {seconds['plain']:.2f} s",
        ),
        _agreement("that program", ours, plain),
    ]


def _baseline_chain(inputs: Mapping[str, Any], seed: int) -> tuple[Chains, float]:
    """K and c are in units that put their priors near 1, as the authors scale them."""
    (log_k, k_sd), (log_c, c_sd) = inputs["size_prior"], inputs["cost_prior"]
    data = {
        **{name: inputs[name] for name in ("years", "r_prior", "start_prior")},
        "removals": inputs["removals"] / np.exp(log_k),
        "log_price": -inputs["observed"],
        "k_prior": [0, k_sd],
        "c_prior": [log_c - log_k, c_sd],
    }
    engine = prepare_engine(program=PROGRAMS / "baseline.stan")
    return cpu_seconds(lambda: engine.sample(data, replace(PAPER_RUN, seed=seed, chains=1)))


def _least_ess(draws: Mapping[str, Floats]) -> float:
    return min(mixing(values)[1] for values in draws.values())


def _agreement(name: str, ours: Mapping[str, Floats], other: Mapping[str, Floats]) -> Figure:
    def gap(pair: tuple[Floats, Floats]) -> float:
        error = np.sqrt(sum(draws.var() / mixing(draws)[1] for draws in pair))
        return float(abs(pair[0].mean() - pair[1].mean()) / error)

    largest = max(gap((ours[key], other[key])) for key in other)
    return Figure(f"Largest gap in a mean from {name}, in Monte Carlo errors", largest, at_most=4)
