"""A stock's schedule of reassessment."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from besa.store.database import insert
from besa.store.errors import NotFoundError
from besa.store.stocks import get_stock
from besa.store.tables import schedules


@dataclass(frozen=True)
class Schedule:
    stock_id: str
    cron: str
    timezone: str
    always: bool
    options: dict[str, Any]
    webhook: str | None
    next_run_at: datetime | None
    """None while paused."""
    last_tick: dict[str, Any] | None


def find_schedule(connection: Connection, stock_id: str) -> Schedule | None:
    row = connection.execute(sa.select(schedules).where(schedules.c.stock_id == stock_id)).first()
    return None if row is None else Schedule(**row._mapping)


def get_schedule(connection: Connection, stock_id: str) -> Schedule:
    schedule = find_schedule(connection, stock_id)
    if schedule is None:
        get_stock(connection, stock_id)
        raise NotFoundError(f"The stock {stock_id!r} has no schedule.", remedy="Give it one first.")
    return schedule


def list_schedules(connection: Connection, limit: int, after: str | None = None) -> list[Schedule]:
    query = sa.select(schedules).order_by(schedules.c.stock_id).limit(limit)
    if after is not None:
        query = query.where(schedules.c.stock_id > after)
    return [Schedule(**row._mapping) for row in connection.execute(query)]


def save_schedule(connection: Connection, schedule: Schedule) -> None:
    values = asdict(schedule)
    statement = insert(connection, schedules).values(values)
    connection.execute(statement.on_conflict_do_update(index_elements=["stock_id"], set_=values))


def delete_schedule(connection: Connection, stock_id: str) -> None:
    get_stock(connection, stock_id, lock=True)
    get_schedule(connection, stock_id)
    connection.execute(sa.delete(schedules).where(schedules.c.stock_id == stock_id))


def due_stocks(connection: Connection, now: datetime) -> list[str]:
    query = sa.select(schedules.c.stock_id).where(schedules.c.next_run_at <= now)
    return list(connection.execute(query.order_by(schedules.c.next_run_at)).scalars())
