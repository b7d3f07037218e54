"""Every rebuilding scenario for all 18 example fisheries, against one assessment."""

import time
from collections.abc import Callable
from statistics import median

import besa
from benchmarks.figures import Figure
from besa.resources import EXAMPLE_STOCK


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def run() -> list[Figure]:
    def assess() -> object:
        return besa.assess(EXAMPLE_STOCK, resilience="medium", seed=1)

    assess()
    single = median(_seconds(assess) for _ in range(3))
    everything = _seconds(lambda: besa.analyse("rebuilding", {"example": "all"}))
    return [
        Figure(
            "All rebuilding scenarios for 18 fisheries, in single assessments",
            everything / single,
            at_most=100,
            detail=f"{everything:.1f} s with switch points, against {single:.2f} s",
        )
    ]
