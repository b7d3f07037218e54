"""A worker: it runs jobs, and shares the housekeeping with any others."""

import gc
import logging
import math
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from besa.assessment import warm_up
from besa.errors import EngineError
from besa.jobs import batches, webhooks
from besa.jobs.lull import Lull
from besa.jobs.recovery import Recovery
from besa.jobs.runner import Runner
from besa.jobs.runtime import Runtime
from besa.jobs.scratch import scratch_directory, scratch_root
from besa.logs import fields, log_context
from besa.sampling.engine import prepare_engine
from besa.store import workers
from besa.store.errors import OutageError, StorageError

log = logging.getLogger(__name__)

# For an interrupted job to kill its sampler and give itself back.
WIND_DOWN_SECONDS = 15
# For webhooks that are being sent.
WEBHOOK_SECONDS = 2

Chore = tuple[float, Callable[[], object]]
"""The seconds between runs, and a task that any number of workers may run at once."""


class Worker:
    """At most one in a process."""

    def __init__(
        self, runtime: Runtime, chores: Sequence[Chore], *, needs_sampler: bool = True
    ) -> None:
        """Without `needs_sampler`, a worker that has none starts paused."""
        self.runtime = runtime
        self.id = runtime.worker_id = secrets.token_hex(6)
        self.started = threading.Event()
        self._chores = chores
        self._courier = webhooks.Courier(runtime)
        self._lull = Lull(runtime.database)
        self._needs_sampler = needs_sampler
        self._done = threading.Event()

    def run(self) -> None:
        """Work until `runtime.stopping` is set, then finish or give back the jobs in hand."""
        settings = self.runtime.settings
        no_engine = self._prepare_sampler()
        if self.runtime.stopping.is_set():
            return
        self.started.set()
        root = scratch_root(settings.scratch_dir)
        with scratch_directory(root, self.id) as scratch:
            runner = Runner(self.runtime, self.id, scratch)
            if no_engine is not None:
                runner.health.pause("engine", no_engine)
            recovery = Recovery(runner, root)
            self._first_beat(recovery)
            heartbeat = self._every(settings.heartbeat_seconds, recovery.beat, self._done)
            self._every(settings.heartbeat_seconds, recovery.check_pulse, self._done)
            try:
                self.runtime.queue.listen(self.id, settings.poll_seconds, self._lull, runner.run)
                self._keep_house(runner, recovery)
                log.info("Worker ready", extra=fields(worker_id=self.id))
                # Not `stopping.wait`, whose lock a signal handler in this thread would need.
                while not self.runtime.stopping.is_set():
                    self._lull.look()
                    time.sleep(min(settings.poll_seconds, 1))
            finally:
                self._stop(runner, heartbeat)

    def _prepare_sampler(self) -> EngineError | None:
        try:
            prepare_engine(on_message=log.info)
        except EngineError as error:
            if self._needs_sampler:
                raise
            return error
        warm_up()
        # Or else every full collection would walk the libraries' objects, in the middle of a job.
        gc.freeze()
        return None

    def _first_beat(self, recovery: Recovery) -> None:
        """Building the sampler takes minutes, in which the database may have gone away."""
        while not self.runtime.stopping.is_set():
            with suppress(OutageError):
                return recovery.beat()
            time.sleep(1)
        return None

    def _keep_house(self, runner: Runner, recovery: Recovery) -> None:
        runtime, stopping = self.runtime, self.runtime.stopping
        beat, while_busy = runtime.settings.heartbeat_seconds, self._lull.paced(stopping)
        self._every(beat, recovery.sweep, while_busy)
        self._every(beat, runner.health.look_again, stopping)
        self._every(beat, lambda: batches.update_batches(runtime), while_busy)
        self._every(min(beat, 1), self._courier.send_due, while_busy)
        for seconds, task in self._chores:
            self._every(seconds, task, stopping)

    def _every(
        self, seconds: float, task: Callable[[], object], until: threading.Event
    ) -> threading.Thread:
        """Each task has a thread, so that a slow one delays no other."""

        def loop() -> None:
            while True:
                with log_context(worker_id=self.id):
                    try:
                        task()
                    except StorageError as error:
                        log.warning("%s", error)
                    except Exception:
                        if not until.is_set():
                            log.exception("Housekeeping failed")
                if until.wait(seconds):
                    return

        thread = threading.Thread(target=loop, name="besa-housekeeping", daemon=True)
        thread.start()
        return thread

    def _stop(self, runner: Runner, heartbeat: threading.Thread) -> None:
        self.runtime.stopping.set()
        self._lull.end()
        grace = self.runtime.settings.shutdown_seconds
        log.info("Worker stopping", extra=fields(worker_id=self.id, jobs=len(runner.active)))
        timer = threading.Timer(grace, self.runtime.interrupted.set)
        timer.start()
        self.runtime.queue.stop_listening(
            math.ceil(grace) + WIND_DOWN_SECONDS if runner.active else 0
        )
        timer.cancel()
        self.runtime.interrupted.set()
        self._done.set()
        self._courier.wait(WEBHOOK_SECONDS)
        heartbeat.join(self.runtime.settings.database_timeout_seconds)
        with suppress(StorageError), self.runtime.database.write() as connection:
            workers.remove_worker(connection, self.id)
        log.info("Worker stopped", extra=fields(worker_id=self.id))
