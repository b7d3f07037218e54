"""API keys. Only a hash of each is kept."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import sqlalchemy as sa
from sqlalchemy import Connection

from besa.errors import InputError
from besa.store.database import utc_now
from besa.store.tables import api_keys

Scope = Literal["read", "write"]


@dataclass(frozen=True)
class ApiKey:
    id: str
    """Not secret: it is the middle of the key, and names it in logs."""
    name: str
    scope: Scope
    """`write` includes `read`."""
    created_at: datetime
    revoked_at: datetime | None


_KEYS = sa.select(*(column for column in api_keys.c if column.name != "digest"))
_BY_DIGEST = _KEYS.where(api_keys.c.digest == sa.bindparam("d"), api_keys.c.revoked_at.is_(None))
_ANY = sa.select(api_keys.c.id).limit(1)


def create_key(connection: Connection, name: str, scope: Scope) -> str:
    """Returns the key itself, which cannot be had again."""
    key_id = secrets.token_hex(4)
    secret = f"besa_{key_id}_{secrets.token_hex(32)}"
    connection.execute(
        sa.insert(api_keys).values(
            id=key_id, name=name, scope=scope, digest=_digest(secret), created_at=utc_now()
        )
    )
    return secret


def find_key(connection: Connection, secret: str) -> ApiKey | None:
    """None for a key that is unknown or revoked."""
    row = connection.execute(_BY_DIGEST, {"d": _digest(secret)}).first()
    return None if row is None else ApiKey(**row._mapping)


def has_keys(connection: Connection) -> bool:
    """Revoked keys count, so that revoking the last one does not open the service."""
    return connection.execute(_ANY).first() is not None


def list_keys(connection: Connection) -> list[ApiKey]:
    rows = connection.execute(_KEYS.order_by(api_keys.c.created_at))
    return [ApiKey(**row._mapping) for row in rows]


def revoke_key(connection: Connection, key_id: str) -> None:
    first_time = sa.func.coalesce(
        api_keys.c.revoked_at, sa.literal(utc_now(), api_keys.c.revoked_at.type)
    )
    _change(connection, key_id, sa.update(api_keys).values(revoked_at=first_time))


def delete_key(connection: Connection, key_id: str) -> None:
    _change(connection, key_id, sa.delete(api_keys))


def _change(connection: Connection, key_id: str, statement: sa.Update | sa.Delete) -> None:
    if connection.execute(statement.where(api_keys.c.id == key_id)).rowcount == 0:
        raise InputError(f"There is no key {key_id!r}.", remedy="`besa keys list` shows their ids.")


def _digest(secret: str) -> str:
    # A key is 256 random bits, so it needs neither a salt nor a slow hash.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
