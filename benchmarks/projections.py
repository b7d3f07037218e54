"""Projections and advice against the fit that they follow."""

import time
from collections.abc import Callable
from pathlib import Path

import besa
from benchmarks.figures import Figure
from besa.advice.outlook import advise
from besa.advice.projections import project
from besa.assessment import warm_up

STOCK = Path(__file__).parents[1] / "data" / "simulated_stock.csv"
REPEATS = 5
YEARS = 30
SCENARIOS = [
    *({"rule": "constant_catch", "multiplier": step} for step in (0.5, 0.75, 1.0, 1.25)),
    *({"rule": "constant_f", "multiplier": step} for step in (0.5, 0.75, 1.0, 1.25)),
    *(
        {"rule": rule, **variant}
        for rule in ("f_msy", "f_mey", "hockey_stick")
        for variant in ({}, {"knowledge": "estimated"}, {"max_change": 0.2})
    ),
    {"rule": "open_access"},
    {"rule": "open_access", "max_change": 0.2},
    {"rule": "closure"},
]


def _fastest(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def run() -> list[Figure]:
    """A fit without retries and the dearer demand form, which both make the ratio harder."""
    warm_up()
    series = besa.read(STOCK).to_series()

    def fit() -> besa.Assessment:
        return besa.assess(
            series,
            resilience="medium",
            preset="calibrated",
            demand="isoelastic",
            seed=1,
            sampler={"retries": 0},
        )

    assessment = fit()
    fitting = _fastest(fit)
    projecting = _fastest(lambda: project(assessment, scenarios=SCENARIOS, years=YEARS))
    advising = _fastest(lambda: advise(assessment))
    basis = f"against {fitting:.2f} s, over {assessment.document.diagnostics.draws:,} draws"
    return [
        Figure(
            f"{len(SCENARIOS)} scenarios of {YEARS} years, in single fits",
            projecting / fitting,
            at_most=1,
            detail=f"{projecting:.2f} s {basis}",
        ),
        Figure("Advice, in single fits", advising / fitting, detail=f"{advising:.2f} s {basis}"),
    ]
