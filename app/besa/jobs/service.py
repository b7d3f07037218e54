"""What every use case is given: the settings, the database and the queue."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from besa.jobs.queue import Queue
from besa.settings import Settings
from besa.store import workers
from besa.store.database import Database
from besa.store.migrations import migrate


class Service:
    """One to a process."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database_url, settings.database_connections)
        self.queue = Queue(self.database)
        self.stopping = threading.Event()
        """Set when the process has been asked to shut down."""
        self.interrupted = threading.Event()
        """Set when running jobs are to be stopped and given back, without more grace."""
        self.worker_id: str | None = None
        """Of the worker in this process, if there is one."""
        self._watchers: dict[Callable[[], object], str] = {}

    def request_stop(self) -> None:
        """For a signal handler. A second request cuts the grace short."""
        (self.interrupted if self.stopping.is_set() else self.stopping).set()

    @contextmanager
    def watch(self, job_id: str, wake: Callable[[], object]) -> Iterator[None]:
        """Have `wake` called, from any thread, if this process ends the job during the block."""
        self._watchers[wake] = job_id
        try:
            yield
        finally:
            del self._watchers[wake]

    def announce_end(self, job_id: str) -> None:
        for wake, watched in self._watchers.copy().items():
            if watched == job_id:
                wake()

    def live_workers(self) -> dict[str, bool]:
        with self.database.read() as connection:
            return workers.live_workers(connection, self.settings.worker_timeout_seconds)

    def why_not_ready(self) -> str | None:
        """None once assessments can run."""
        if self.stopping.is_set():
            return "The service is shutting down."
        live = self.live_workers()
        if self.worker_id is not None and self.worker_id not in live:
            return "The worker is starting; the first start builds the sampler."
        if not live:
            return "No worker is running; start one with `besa worker`."
        if not any(live.values()):
            return "No worker could prepare a sampler; `besa build` shows why."
        return None


@contextmanager
def open_service(settings: Settings) -> Iterator[Service]:
    """Connect, and bring the database up to date."""
    service = Service(settings)
    try:
        migrate(service.database)
        service.queue.migrate()
        yield service
    finally:
        service.queue.close()
        service.database.close()
