"""Jobs of every kind: one row holds a job's request, state and result."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy import Connection

from besa.store.database import utc_now
from besa.store.errors import NotFoundError
from besa.store.tables import jobs

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Origin = Literal["request", "batch", "schedule"]

ASSESSMENT = "assessment"
BATCH = "batch"
UNFINISHED = jobs.c.status.in_(("queued", "running"))


@dataclass(frozen=True)
class Job:
    number: int
    """Rises in the order of submission."""
    id: str
    kind: str
    status: Status
    name: str | None
    stock_id: str | None
    dataset: int | None
    parent_id: str | None
    """The assessment that this job builds on, and is deleted with."""
    batch_id: str | None
    origin: Origin
    request_id: str | None
    idempotency_key: str | None
    request_hash: str | None
    deadline_seconds: float | None
    workflow_id: str | None
    worker_id: str | None
    attempts: int
    stage: str | None
    progress: float
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    options: dict[str, Any]
    error: dict[str, Any] | None
    result: dict[str, Any] | None = None

    @property
    def error_message(self) -> str | None:
        return self.error["message"] if self.error else None

    @property
    def finished(self) -> bool:
        return self.status not in ("queued", "running")


_WITHOUT_RESULT = [column for column in jobs.c if column.name != "result"]
_BY_ID = sa.select(jobs).where(jobs.c.id == sa.bindparam("id"))


def add_job(connection: Connection, **values: Any) -> Job:
    row = {"status": "queued", "attempts": 0, "progress": 0, "created_at": utc_now(), **values}
    return Job(**connection.execute(sa.insert(jobs).returning(jobs), row).one()._mapping)


def get_job(connection: Connection, job_id: str, kinds: Collection[str] | None = None) -> Job:
    row = connection.execute(_BY_ID, {"id": job_id}).first()
    if row is None or (kinds is not None and row.kind not in kinds):
        noun = next(iter(kinds)) if kinds is not None and len(kinds) == 1 else "job"
        raise NotFoundError(
            f"There is no {noun} {job_id!r}.", remedy="Check the id; it may have been deleted."
        )
    return Job(**row._mapping)


def list_jobs(
    connection: Connection,
    limit: int,
    *,
    before: int | None = None,
    kinds: Collection[str] | None = None,
    with_results: bool = False,
    **equal: str | None,
) -> list[Job]:
    """Newest first. `equal` filters on columns, such as `status`; None matches anything."""
    query = sa.select(jobs) if with_results else sa.select(*_WITHOUT_RESULT)
    query = query.where(*(jobs.c[name] == value for name, value in equal.items() if value))
    if kinds is not None:
        query = query.where(jobs.c.kind.in_(kinds))
    if before is not None:
        query = query.where(jobs.c.number < before)
    rows = connection.execute(query.order_by(jobs.c.number.desc()).limit(limit))
    return [Job(**row._mapping) for row in rows]


def queue_length(connection: Connection) -> int:
    query = sa.select(sa.func.count()).where(jobs.c.status == "queued", jobs.c.kind != BATCH)
    return connection.execute(query).scalar_one()


def claim_job(connection: Connection, job_id: str, workflow_id: str, worker_id: str) -> Job | None:
    """Start an attempt, which shuts out any earlier one. None if there is nothing to do."""
    now = utc_now()
    row = connection.execute(
        sa.update(jobs)
        .where(jobs.c.id == job_id, jobs.c.workflow_id == workflow_id, UNFINISHED)
        .values(
            status="running",
            worker_id=worker_id,
            attempts=jobs.c.attempts + 1,
            started_at=now,
            stage="starting",
            progress=0,
        )
        .returning(jobs)
    ).first()
    return None if row is None else Job(**row._mapping)


def _held(job: Job) -> sa.ColumnElement[bool]:
    """True while the attempt that claimed `job` is still the one that counts."""
    return sa.and_(
        jobs.c.id == job.id,
        jobs.c.status == "running",
        jobs.c.workflow_id == job.workflow_id,
        jobs.c.attempts == job.attempts,
    )


def is_held(connection: Connection, job: Job) -> bool:
    return connection.execute(sa.select(jobs.c.id).where(_held(job))).first() is not None


def update_held(connection: Connection, job: Job, **values: Any) -> bool:
    """Write on behalf of an attempt. False if the job was cancelled, deleted or taken over."""
    return connection.execute(sa.update(jobs).where(_held(job)).values(**values)).rowcount == 1


def update_unfinished(connection: Connection, job: Job, **values: Any) -> bool:
    """False if the job has ended, or has been queued anew, since it was read."""
    same = (jobs.c.id == job.id, jobs.c.workflow_id == job.workflow_id, UNFINISHED)
    return connection.execute(sa.update(jobs).where(*same).values(**values)).rowcount == 1


def unfinished_in(connection: Connection, workflow_ids: Sequence[str]) -> list[Job]:
    query = sa.select(*_WITHOUT_RESULT).where(UNFINISHED, jobs.c.workflow_id.in_(workflow_ids))
    return [Job(**row._mapping) for row in connection.execute(query)]


def cancel_job(connection: Connection, job_id: str) -> list[str]:
    """Cancel a job, and a batch's members. Returns the workflows that no worker has begun."""
    rows = connection.execute(
        sa.update(jobs)
        .where(UNFINISHED, (jobs.c.id == job_id) | (jobs.c.batch_id == job_id))
        .values(status="cancelled", stage=None, finished_at=utc_now())
        .returning(jobs.c.workflow_id, jobs.c.worker_id)
    )
    return [row.workflow_id for row in rows if row.workflow_id and row.worker_id is None]


def delete_job(connection: Connection, job_id: str) -> None:
    """A batch's members go with it, except those that are part of a stock's history."""
    loose_members = (jobs.c.batch_id == job_id) & jobs.c.stock_id.is_(None)
    connection.execute(sa.delete(jobs).where(loose_members))
    connection.execute(sa.delete(jobs).where(jobs.c.id == job_id))


def count_members(connection: Connection, batch_id: str) -> dict[str, int]:
    """A batch's assessments by status."""
    query = sa.select(jobs.c.status, sa.func.count()).where(jobs.c.batch_id == batch_id)
    return dict(connection.execute(query.group_by(jobs.c.status)).all())


def count_jobs(connection: Connection) -> list[tuple[str, str, int]]:
    """Status, kind and how many."""
    query = sa.select(jobs.c.status, jobs.c.kind, sa.func.count())
    rows = connection.execute(query.group_by(jobs.c.status, jobs.c.kind))
    return [(status, kind, count) for status, kind, count in rows]


def oldest_queued(connection: Connection) -> datetime | None:
    query = sa.select(sa.func.min(jobs.c.created_at)).where(jobs.c.status == "queued")
    return connection.execute(query).scalar()
