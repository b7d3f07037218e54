"""What a user waits for around the sampler, in warm assessments, and against the first release."""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

import besa
from benchmarks import shrimp
from benchmarks.figures import Figure
from benchmarks.sampler import cpu_seconds
from besa.report import assessment as reports
from besa.series.annual import Series, make_series
from besa.series.export import series_columns, to_csv

RELEASE = "c03c467"
REPEATS = 9
_RELEASED_FITS = """
import resource, sys, besa
used = lambda: sum(sum(resource.getrusage(who)[:2]) for who in (0, -1))
for seed in sys.stdin:
    before = used()
    besa.assess(sys.argv[1], resilience="low", preset="robust", seed=int(seed))
    print(used() - before, flush=True)
"""


def with_surveys(series: Series, biomass: np.ndarray, count: int, years: int) -> Series:
    """Simulated, with noise of 0.25."""
    noise = np.random.default_rng(0).lognormal(0, 0.25, (count, years))
    indices = [
        {"name": f"survey_{n}", "year": series.year[-years:], "value": biomass[-years:] * errors}
        for n, errors in enumerate(noise)
    ]
    return make_series(series.year, series.catch, series.price, indices=indices)


@contextmanager
def _released_fit(file: Path) -> Iterator[Callable[[int], float]]:
    """The CPU time of a fit by the release's own code, taken from this repository's history."""
    source = file.with_name("release")
    source.mkdir()
    archive = subprocess.run(["git", "archive", RELEASE], capture_output=True, check=True)
    subprocess.run(["tar", "x", "-C", source], input=archive.stdout, check=True)
    with subprocess.Popen(
        [sys.executable, "-c", _RELEASED_FITS, file],
        env=os.environ | {"PYTHONPATH": str(source / "app")},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as child:

        def fit(seed: int) -> float:
            print(seed, file=child.stdin, flush=True)
            return float(child.stdout.readline())

        yield fit


def _in_turn(tasks: dict[str, Callable[[int], float]], repeats: int) -> dict[str, float]:
    """Mean CPU times. Turns make all meet the same machine; the first is only to warm up."""
    times = [{name: task(seed) for name, task in tasks.items()} for seed in range(1 + repeats)]
    return {name: statistics.mean(turn[name] for turn in times[1:]) for name in tasks}


def _timed(work: Callable[..., object]) -> Callable[[int], float]:
    return lambda seed: cpu_seconds(partial(work, seed=seed))[1]


def _assess(series: Series) -> Callable[[int], float]:
    return _timed(partial(besa.assess, series, resilience="low"))


def run() -> list[Figure]:
    series = shrimp.series()
    stock = besa.assess(series, resilience="low", seed=0)
    surveyed = with_surveys(series, np.median(stock.state("biomass"), axis=1), 1, 20)
    reports.warm_up()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "stock.csv"
        file.write_text(to_csv(series_columns(series)))

        def command(seed: int) -> None:
            words = ["assess", str(file), "--resilience", "low", "--seed", str(seed)]
            subprocess.run([sys.executable, "-m", "besa", *words], capture_output=True, check=True)

        with _released_fit(file) as released:
            tasks = {"warm": _assess(series), "surveyed": _assess(surveyed), "released": released}
            tasks |= {
                "command": _timed(command),
                "report": _timed(lambda seed: reports.render(stock)),
            }
            seconds = _in_turn(tasks, REPEATS)

    def ratio(name: str, of: str, over: str, at_most: float | None = None) -> Figure:
        detail = f"{seconds[of]:.2f} s and {seconds[over]:.2f} s"
        return Figure(name, seconds[of] / seconds[over], at_most=at_most, detail=detail)

    figures = [
        ratio("A warm assessment, over one by the release under robust", "warm", "released", 1.2),
        ratio("The same with a survey", "surveyed", "released", 1.5),
        ratio("besa assess on one file, over a warm assessment", "command", "warm", 2),
        ratio("A report, over a warm assessment", "report", "warm", 1.5),
    ]
    usual, long = (besa.simulate(0, resilience="low", years=years) for years in (50, 500))
    sizes = {
        "usual": with_surveys(usual.series, usual.biomass, 1, 20),
        "long": with_surveys(long.series, long.biomass, 1, 200),
        "indices": with_surveys(usual.series, usual.biomass, 8, 20),
    }
    seconds = _in_turn({name: _assess(sized) for name, sized in sizes.items()}, 2)
    return [
        *figures,
        ratio("An assessment of 500 years, over one of 50", "long", "usual", 10),
        ratio("An assessment with eight indices, over one with one", "indices", "usual"),
    ]
