"""Lets the polling threads rest while there is no work, so that an idle worker costs little."""

import threading

from sqlalchemy import PoolProxiedConnection

from besa.store.database import Database

LONGEST_REST_SECONDS = 30
_ANY_WORK = """
SELECT 1 WHERE EXISTS (SELECT 1 FROM jobs WHERE status IN ('queued', 'running'))
  OR EXISTS (SELECT 1 FROM webhooks WHERE next_attempt_at IS NOT NULL)
"""


class Lull:
    """One cheap look for jobs and webhooks stands in for many dear polls."""

    def __init__(self, database: Database) -> None:
        self._engine, self._busy = database.new_engine(1), threading.Event()
        self._connection: PoolProxiedConnection | None = None
        self._busy.set()

    def look(self) -> None:
        if self._any_work():
            self._busy.set()
        else:
            self._busy.clear()

    def end(self) -> None:
        """From the thread that looks, once it has stopped."""
        self._busy.set()
        self._hang_up()

    def paced(self, stop: threading.Event) -> threading.Event:
        """`stop`, for a loop that waits on it between polls."""
        return _Paced(stop, self._busy)

    def _any_work(self) -> bool:
        """Straight through the driver, since SQLAlchemy would double the cost of a look."""
        try:
            self._connection = self._connection or self._engine.raw_connection()
            cursor = self._connection.cursor()
            cursor.execute(_ANY_WORK)
            found = cursor.fetchall()
            self._connection.rollback()
        except Exception:
            # In an outage the others poll, and say what is wrong.
            self._hang_up()
            return True
        return bool(found)

    def _hang_up(self) -> None:
        if self._connection is not None:
            self._connection.invalidate()
        self._connection = None


class _Paced(threading.Event):
    def __init__(self, stop: threading.Event, busy: threading.Event) -> None:
        super().__init__()
        self._stop, self._busy = stop, busy

    def is_set(self) -> bool:
        return self._stop.is_set()

    def wait(self, timeout: float | None = None) -> bool:
        if not self._stop.wait(timeout):
            self._busy.wait(LONGEST_REST_SECONDS)
        return self._stop.is_set()
