"""The service's settings. Each is an environment variable: `BESA_` and its name in capitals."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from besa.errors import InputError
from besa.schema import describe_fault

MIN_SECRET_LENGTH = 16


def _split(value: Any) -> Any:
    return value.lower().replace(",", " ").split() if isinstance(value, str) else value


def _sub_path(value: str) -> str:
    path = value.rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
        raise ValueError("give a path such as /besa")
    return path


Hosts = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]
Seconds = Annotated[float, Field(gt=0, le=30 * 86_400)]
Count = Annotated[int, Field(ge=1)]


class Settings(BaseSettings):
    """docs/settings.md describes each one."""

    model_config = SettingsConfigDict(env_prefix="BESA_", env_ignore_empty=True, frozen=True)

    database_url: str = Field("sqlite:///besa.db", repr=False)
    database_connections: Count = 10
    database_timeout_seconds: float = Field(30, ge=1, le=86_400)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65_535)
    allow_no_keys: bool = False
    allowed_hosts: Hosts = ()
    root_path: Annotated[str, AfterValidator(_sub_path)] = ""

    max_upload_bytes: Count = 50 * 2**20
    max_json_bytes: Count = 10 * 2**20
    max_bytes_in_flight: Count | None = None
    client_timeout_seconds: Seconds = 20
    upload_seconds: Seconds = 300
    render_timeout_seconds: Seconds = 120
    max_queue_length: Count = 5000
    reads_per_minute: Count = 30_000
    writes_per_minute: Count = 3000

    worker_cores: Count | None = None
    scratch_dir: Path | None = None
    job_deadline_seconds: Seconds = 3600
    poll_seconds: Seconds = 0.1
    heartbeat_seconds: Seconds = 2
    worker_timeout_seconds: Seconds = 30
    shutdown_seconds: float = Field(20, ge=0, le=86_400)
    keep_draws_days: float | None = Field(None, ge=0, le=36_500)

    webhook_hosts: Hosts = ()
    webhook_secret: SecretStr | None = None
    webhook_plain_signature: bool = False
    webhook_timeout_seconds: Seconds = 10
    webhook_attempts: int = Field(10, ge=1, le=20)
    webhook_retry_seconds: Seconds = 10

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        secret = self.webhook_secret.get_secret_value() if self.webhook_secret else ""
        if self.webhook_hosts and len(secret) < MIN_SECRET_LENGTH:
            raise ValueError(
                "Webhooks are signed, so BESA_WEBHOOK_HOSTS needs a BESA_WEBHOOK_SECRET "
                f"of at least {MIN_SECRET_LENGTH} characters"
            )
        if self.worker_timeout_seconds < 3 * self.heartbeat_seconds:
            raise ValueError(
                "BESA_WORKER_TIMEOUT_SECONDS must be at least three times BESA_HEARTBEAT_SECONDS"
            )
        return self


def load_settings(**overrides: Any) -> Settings:
    """Read the environment. An override of None leaves its setting alone."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        faults = (
            describe_fault({**fault, "loc": [f"BESA_{name}".upper() for name in fault["loc"][:1]]})
            for fault in error.errors()
        )
        raise InputError(" ".join(faults)) from None
