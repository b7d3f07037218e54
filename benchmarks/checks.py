"""What the checks and `evaluate` cost, in single fits."""

import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import besa
from benchmarks.figures import Figure
from besa.assessment import warm_up
from besa.assessment.review import quick_checks, run_checks
from besa.checks.assumptions import assumption_warnings

ResultT = TypeVar("ResultT")
_FITS = 5


def _timed(work: Callable[[], ResultT]) -> tuple[ResultT, float]:
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def run() -> list[Figure]:
    warm_up()
    stock = besa.simulate(0, resilience="low")
    fit = partial(besa.assess, stock.series, resilience="low")
    assessment = fit(seed=0)  # also prepares the engine
    # The mean over seeds, since a refit is as likely to need a second attempt as any fit.
    one_fit = sum(_timed(partial(fit, seed=seed))[1] for seed in range(_FITS)) / _FITS
    report, full = _timed(lambda: run_checks(assessment))
    _, quick = _timed(lambda: quick_checks(assessment))
    _, warnings = _timed(lambda: assumption_warnings(stock.series, assessment.options))
    _, evaluation = _timed(lambda: besa.evaluate(assessment))
    return [
        Figure(
            "All checks, in single fits for each refit",
            full / report.refits / one_fit,
            at_most=0.5,
            detail=f"{full:.1f} s for {report.refits} refits; one fit takes {one_fit:.2f} s",
        ),
        Figure("Checks without refits, in single fits", quick / one_fit, detail=f"{quick:.2f} s"),
        Figure(
            "Warnings about the series, in single fits",
            warnings / one_fit,
            detail=f"{1000 * warnings:.1f} ms",
        ),
        Figure(
            "A default evaluation, in single fits",
            evaluation / one_fit,
            at_most=60,
            detail=f"{evaluation:.2f} s",
        ),
    ]
