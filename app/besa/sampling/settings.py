"""The environment variables that choose and place the sampler."""

from pathlib import Path
from typing import Literal

from platformdirs import user_cache_path
from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from besa.errors import InputError

EngineChoice = Literal["auto", "cmdstanpy", "stanli"]


class EngineSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="BESA_", env_ignore_empty=True, frozen=True)

    engine: EngineChoice = "auto"
    cache_dir: Path = Field(default_factory=lambda: user_cache_path("besa", appauthor=False))


def engine_settings() -> EngineSettings:
    try:
        return EngineSettings()
    except ValidationError as error:
        fault = error.errors()[0]
        name = f"BESA_{str(fault['loc'][0]).upper()}"
        raise InputError(f"{name} is {fault['input']!r}. {fault['msg']}.", field=name) from None
