"""Draws the report of a job that someone is watching, without waiting to be asked for it."""

import threading
from contextlib import suppress

from besa.errors import BesaError
from besa.jobs.kinds import ADVICE, CHECKS, PROJECTIONS
from besa.jobs.submissions import get_job
from besa.service.context import Service
from besa.service.reports import find_sources, report_body, warm_renderer
from besa.store.jobs import ASSESSMENT, Job

_MOST_AT_ONCE = 8
_LOOK_SECONDS = 0.25
"""For the end of a job in another process. One in this process announces its own."""
_watched: set[str] = set()
_lock = threading.Lock()


def prepare_report(service: Service, job: Job) -> None:
    """Returns at once. Only for jobs that are watched, since a report costs more than a fit."""
    if job.finished or job.kind not in (ASSESSMENT, CHECKS, ADVICE, PROJECTIONS):
        return
    with _lock:
        if job.id in _watched or len(_watched) >= _MOST_AT_ONCE:
            return
        _watched.add(job.id)
    threading.Thread(target=_follow, args=(service, job), daemon=True).start()


def _follow(service: Service, job: Job) -> None:
    ended = threading.Event()
    try:
        # Whoever then asks for the report meets the same error, and is told.
        with suppress(BesaError), service.watch(job.id, ended.set):
            warm_renderer(service, job.id)
            while not (job := get_job(service, job.id, [job.kind])).finished:
                if service.stopping.is_set():
                    return
                ended.wait(_LOOK_SECONDS)
                ended.clear()
            named = {job.kind: job.id} if job.kind in (ADVICE, PROJECTIONS) else {}
            report_body(service, find_sources(service, job.parent_id or job.id, **named))
    finally:
        _watched.discard(job.id)
