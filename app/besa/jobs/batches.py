"""Many assessments under one job. Each member is an assessment like any other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from besa.errors import BesaError, InputError
from besa.jobs.assessments import AssessmentRequest, plan_assessment
from besa.jobs.service import Service
from besa.jobs.stocks import clean_name
from besa.jobs.submissions import NewJob, Terms, failure, submit
from besa.store import jobs, stocks
from besa.store.database import utc_now
from besa.store.errors import NotFoundError
from besa.store.jobs import ASSESSMENT, BATCH, Job

MAX_MEMBERS = 1000


@dataclass(frozen=True)
class Refused:
    """A stock whose data could not even be read."""

    name: str | None
    error: BesaError


Member = AssessmentRequest | Refused


def submit_batch(
    service: Service,
    request: Any,
    members: Callable[[], Sequence[Member]],
    options: dict[str, Any],
    name: str | None,
    terms: Terms,
) -> Job:
    """A member that cannot be assessed fails alone. `options` are only recorded."""

    def prepare() -> NewJob:
        listed = members()
        if not 1 <= len(listed) <= MAX_MEMBERS:
            raise InputError(
                f"The batch has {len(listed):,} stocks; it may have 1 to {MAX_MEMBERS:,}.",
                remedy="Split it, or choose fewer stocks.",
                field="stocks",
            )
        with service.database.read() as connection:
            planned = [_plan(connection, member) for member in listed]
        if all(member.refusal for member in planned):
            raise _nothing_to_assess(planned)
        return NewJob(BATCH, options, name=name and clean_name(name), members=planned)

    return submit(service, [BATCH, request], terms, prepare)


def _plan(connection: Connection, member: Member) -> NewJob:
    if isinstance(member, Refused):
        name = member.name and clean_name(member.name)
        return NewJob(ASSESSMENT, {}, name=name, refusal=member.error)
    try:
        return plan_assessment(connection, member)[0]
    except (InputError, NotFoundError) as error:
        name, stock_id = member.name or member.stock, None
        if member.stock is not None and (stock := stocks.find_stock(connection, member.stock)):
            name, stock_id = member.name or stock.name, stock.id
        name = name and clean_name(name)
        return NewJob(ASSESSMENT, dict(member.options), name, stock_id, refusal=error)


def _nothing_to_assess(planned: Sequence[NewJob]) -> InputError:
    reasons = " ".join(
        f"{member.name or f'Stock {place}'}: {member.refusal}"
        for place, member in enumerate(planned[:3], start=1)
    )
    more = f" And {len(planned) - 3:,} more." if len(planned) > 3 else ""
    return InputError(f"No stock in the batch can be assessed. {reasons}{more}", field="stocks")


def update_batch(service: Service, batch_id: str) -> None:
    """Bring a batch's status into line with its members'."""
    with service.database.read() as connection:
        batch = jobs.get_job(connection, batch_id)
        counts = jobs.count_members(connection, batch_id)
    values: dict[str, Any]
    if counts.get("queued") or counts.get("running"):
        if batch.status != "queued" or not (counts.get("running") or counts.get("succeeded")):
            return
        values = {"status": "running", "started_at": utc_now()}
    elif counts.get("succeeded"):
        values = {"status": "succeeded", "progress": 1, "finished_at": utc_now()}
    else:
        values = failure(
            NothingSucceededError(
                "No assessment in the batch succeeded.", remedy="Its results give each cause."
            )
        )
    with service.database.write() as connection:
        jobs.update_unfinished(connection, batch, **values)
    service.announce_end(batch_id)


class NothingSucceededError(BesaError):
    """Every member of a batch failed, or was cancelled or deleted."""


def update_batches(service: Service) -> None:
    """For batches whose last member was cancelled or deleted, or whose worker then died."""
    for status in ("queued", "running"):
        with service.database.read() as connection:
            unfinished = jobs.list_jobs(connection, MAX_MEMBERS, kinds=[BATCH], status=status)
        for batch in unfinished:
            update_batch(service, batch.id)


def list_members(service: Service, batch_id: str) -> list[Job]:
    """In the order given, with their results."""
    with service.database.read() as connection:
        jobs.get_job(connection, batch_id, [BATCH])
        return jobs.list_jobs(connection, MAX_MEMBERS, with_results=True, batch_id=batch_id)[::-1]
