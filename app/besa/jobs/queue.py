"""The durable queue, kept by DBOS in the service's own database.

A job's row is the truth about it. Its workflow only brings its id to one worker.
"""

import secrets
from collections.abc import Callable, Collection
from typing import Any

from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, _dbos
from sqlalchemy import Connection

from besa.jobs.lull import Lull
from besa.store.database import Database, storage_errors
from besa.store.jobs import ASSESSMENT, Job, update_unfinished

APPLICATION = "besa"
# DBOS runs a started workflow only under the version that started it, so this never changes.
APPLICATION_VERSION = "1"
WORKFLOW = "run_job"
# Each worker takes one job at a time from each, so a long study never holds up an assessment.
ASSESSMENTS, STUDIES = "assessments", "studies"
# Lower runs sooner. A batch's members count up from theirs, so a small batch passes a big one.
RETRY_PRIORITY, REQUEST_PRIORITY, SCHEDULE_PRIORITY, BATCH_PRIORITY = 1, 2, 3, 4
MAX_ATTEMPTS = 3
CONNECTIONS = 10

_POLLING_LOOPS = {name: vars(_dbos)[name] for name in ("queue_thread", "background_jobs_thread")}
_ENDED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]


def new_workflow_id() -> str:
    return secrets.token_hex(16)


class Queue:
    def __init__(self, database: Database) -> None:
        self._url = database.url.render_as_string(hide_password=False)
        # On PostgreSQL, DBOS gets our connections, which give up on a silent server.
        self._engine = None if database.is_sqlite else database.new_engine(CONNECTIONS)
        self._client = DBOSClient(
            system_database_url=self._url,
            system_database_engine=self._engine,
            application_name=APPLICATION,
            serializer=DBOSPortableJSONSerializer(),
            lazy=True,
            retry_connection_errors=False,
        )

    def migrate(self) -> None:
        with storage_errors():
            DBOS.migrate(self._url)

    def close(self) -> None:
        self._client.destroy()
        if self._engine is not None:
            self._engine.dispose()

    def enqueue(
        self, connection: Connection, job_id: str, workflow_id: str, kind: str, priority: int
    ) -> None:
        """In the caller's transaction, so that a job is stored and queued, or neither."""
        self._client.enqueue_in_transaction(
            connection,
            {
                "workflow_name": WORKFLOW,
                "queue_name": ASSESSMENTS if kind == ASSESSMENT else STUDIES,
                "workflow_id": workflow_id,
                "priority": priority,
            },
            job_id,
            workflow_id,
        )

    def requeue(
        self, connection: Connection, job: Job, priority: int = RETRY_PRIORITY, **values: Any
    ) -> bool:
        """Give a job a new workflow. False if it has ended or been requeued since it was read."""
        flow = new_workflow_id()
        values |= {"workflow_id": flow, "status": "queued", "stage": None, "progress": 0}
        if moved := update_unfinished(connection, job, **values):
            self.enqueue(connection, job.id, flow, job.kind, priority)
        return moved

    def cancel(self, workflow_ids: Collection[str]) -> None:
        if workflow_ids:
            with storage_errors():
                self._client.cancel_workflows(list(workflow_ids))

    def forget(self, workflow_ids: Collection[str]) -> None:
        with storage_errors():
            self._client.delete_workflows(list(workflow_ids))

    def started(self) -> dict[str, str]:
        """Each workflow that a worker has taken and not ended, with that worker."""
        return self._workflows(["PENDING"], None)

    def ended(self, limit: int) -> list[str]:
        return list(self._workflows(_ENDED, limit))

    def _workflows(self, status: list[str], limit: int | None) -> dict[str, str]:
        with storage_errors():
            found = self._client.list_workflows(
                status=status, name=WORKFLOW, limit=limit, load_input=False, load_output=False
            )
        return {workflow.workflow_id: workflow.executor_id or "" for workflow in found}

    def listen(
        self, worker_id: str, poll_seconds: float, lull: Lull, run: Callable[[str, str], None]
    ) -> None:
        """Have `run(job_id, workflow_id)` called for queued jobs. Once in a process."""
        # DBOS cannot be told of new work, so we pace its polling threads through the event that
        # they wait on. That is private, hence the narrow range of versions in pyproject.toml.
        for name, loop in _POLLING_LOOPS.items():
            vars(_dbos)[name] = lambda stop, dbos, loop=loop: loop(lull.paced(stop), dbos)
        DBOS(
            config={
                "name": APPLICATION,
                "system_database_url": self._url,
                "system_database_engine": self._engine,
                "sys_db_pool_size": 6,
                "application_version": APPLICATION_VERSION,
                "executor_id": worker_id,
                "serializer": DBOSPortableJSONSerializer(),
                "log_level": "WARNING",
                "run_migrations": False,
            }
        )

        @DBOS.step(name="attempt")
        def attempt(job_id: str, workflow_id: str) -> None:
            run(job_id, workflow_id)

        @DBOS.workflow(name=WORKFLOW, max_recovery_attempts=MAX_ATTEMPTS)
        def run_job(job_id: str, workflow_id: str) -> None:
            attempt(job_id, workflow_id)

        with storage_errors():
            # Before the launch, which otherwise finds them only a second later.
            for name, seconds in ((ASSESSMENTS, poll_seconds), (STUDIES, 4 * poll_seconds)):
                self._client.register_queue(
                    name, worker_concurrency=1, polling_interval_sec=seconds
                )
            DBOS.launch()

    def recover(self, worker_ids: Collection[str]) -> None:
        """Put dead workers' workflows back in their places in the queue. Needs `listen`."""
        with storage_errors():
            DBOS.recover_workflows(list(worker_ids))

    def stop_listening(self, wait_seconds: int) -> None:
        """Take no more jobs, and wait that long at most for the running ones."""
        DBOS.destroy(destroy_registry=True, workflow_completion_timeout_sec=wait_seconds)
