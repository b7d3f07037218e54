"""Runs the checks' refits side by side, within the cores that the caller allows."""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from besa.assessment.run import run_assessment
from besa.checks.convergence import MIN_ESS
from besa.checks.refit import NOT_CONVERGED, OutcomeT, Refit
from besa.control import RunControl
from besa.errors import CancelledError, DeadlineError, EngineError, FitError, InputError
from besa.model.options import Options
from besa.sampling.engine import usable_cores
from besa.series.annual import make_series


def run_refits(refits: Sequence[Refit[Any]], control: RunControl) -> list[Any]:
    """Each refit's outcome, in order. Threads are enough, since chains are processes."""
    if not refits:
        return []
    cores = control.cores or usable_cores()
    workers, done = min(cores, len(refits)), [0.0] * len(refits)
    lock, abandoned = threading.Lock(), threading.Event()

    def run_one(position: int) -> Any:
        def report(stage: str, share: float) -> None:
            if abandoned.is_set():
                raise CancelledError("The checks were stopped.")
            with lock:
                done[position] = max(done[position], share)
                control.report(refits[position].label, sum(done) / len(done))

        # The last round may be short of refits, which then share the spare cores.
        in_round = min(workers, len(refits) - position // workers * workers)
        own = replace(control, on_progress=report, cores=cores // in_round)
        outcome = _run(refits[position], own)
        report("done", 1)
        return outcome

    with ThreadPoolExecutor(workers) as pool:
        try:
            return list(pool.map(run_one, range(len(refits))))
        finally:
            abandoned.set()


def _run(refit: Refit[OutcomeT], control: RunControl) -> OutcomeT:
    try:
        series = make_series(**refit.series.to_dict())  # a peel may leave too little
        assessment = run_assessment(series, _lighter(refit.options), control)
    except (DeadlineError, EngineError):
        raise  # these say nothing about the stock, and would end every other refit too
    except (InputError, FitError) as error:
        return refit.give_up(error.cause)
    if not assessment.document.diagnostics.converged:
        return refit.give_up(NOT_CONVERGED)
    return refit.measure(assessment)


def _lighter(options: Options) -> Options:
    """Half the chains and half their warm-up, if there are draws to spare.

    A check reads only the middle of a refit, which must still pass the same diagnostics.
    """
    full = options.sampler
    if full.chains < 4 or full.chains * full.draws < 10 * MIN_ESS:
        return options
    half = {"chains": full.chains // 2, "warmup": max(full.warmup // 2, min(full.warmup, 250))}
    return options.model_copy(update={"sampler": full.model_copy(update=half)})
