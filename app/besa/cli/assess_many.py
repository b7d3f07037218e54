"""Runs several assessments side by side behind one progress display."""

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from rich.console import Console
from rich.markup import escape
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from besa.assessment import run_assessment
from besa.control import RunControl
from besa.errors import FitError
from besa.model.options import Options
from besa.results.assessment import Assessment
from besa.sampling.engine import prepare_engine, usable_cores
from besa.series.annual import Series


def assess_many(
    stocks: Sequence[tuple[str, Series, Options]], jobs: int | None
) -> Iterator[Assessment | FitError]:
    """The results in order. Threads are enough, since the chains are processes of their own."""
    console = Console(stderr=True)
    prepare_engine(lambda message: console.print(escape(message)))
    workers = min(jobs or usable_cores(), len(stocks))
    cancel, done = threading.Event(), [0.0] * len(stocks)
    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("Assessing", total=len(stocks))

    def assess_one(position: int) -> Assessment | FitError:
        name, series, options = stocks[position]

        def show(stage: str, share: float) -> None:
            done[position] = share
            bar.update(task, completed=sum(done), description=escape(f"{name}: {stage}"))

        cores = max(usable_cores() // workers, 1)
        try:
            return run_assessment(series, options, RunControl(show, cancel, cores=cores))
        except FitError as error:
            show("failed", 1)
            return error

    with ThreadPoolExecutor(workers) as pool:
        try:
            results = pool.map(assess_one, range(len(stocks)))
            for _ in stocks:
                with bar:  # off the screen while the caller prints
                    result = next(results)
                yield result
        finally:
            cancel.set()
