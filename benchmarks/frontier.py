"""What a multispecies frontier costs, in cold solves of its first point."""

import time
from collections.abc import Callable

from benchmarks.figures import Figure
from besa.bioeconomics.registry import run_analysis

BALTIC = {"example": "baltic", "single_species": False}
REPEATS = 3


def run() -> list[Figure]:
    def one_point() -> None:
        run_analysis("multispecies", {**BALTIC, "frontier": None})

    def frontier() -> None:
        points = run_analysis("multispecies", BALTIC).results["frontier"]
        if sum(point["status"] != "failed" for point in points) != 25:
            raise RuntimeError("The frontier does not have 25 solved points.")

    one_point()  # Loads the solver's libraries, which neither side should pay for.
    cold, whole = _least_seconds(one_point), _least_seconds(frontier)
    return [
        Figure(
            "25-point multispecies frontier, in cold solves",
            whole / cold,
            at_most=10,
            detail=f"{whole:.2f} s against {cold:.2f} s of CPU, each with building the problem",
        )
    ]


def _least_seconds(work: Callable[[], None]) -> float:
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return min(seconds)
