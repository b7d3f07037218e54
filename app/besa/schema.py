"""What all typed options and results share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from besa.errors import InputError


class Strict(BaseModel):
    """Immutable, refuses unknown keys, and holds no NaN or infinity."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


class Notice(Strict):
    """A warning that travels with a result."""

    code: str
    """Stable, for programs."""
    message: str
    """What was found and what to do next, for people."""


ModelT = TypeVar("ModelT", bound=BaseModel)


def parse(model: type[ModelT], values: Any) -> ModelT:
    """Validate `values`, raising an InputError that names every field at fault."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = error.errors(include_url=False)
        cause = faults[0].get("ctx", {}).get("error")
        raise InputError(
            " ".join(describe_fault(fault) for fault in faults[:10]),
            field=field_name(faults[0]["loc"]) or None,
            year=cause.year if isinstance(cause, InputError) else None,
        ) from None


def as_columns(rows: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """A table from one mapping a row; a key that a row lacks leaves an empty cell."""
    listed = list(rows)
    names = dict.fromkeys(name for row in listed for name in row)
    return {name: [row.get(name) for row in listed] for name in names}


def field_name(location: Sequence[int | str]) -> str:
    return ".".join(str(part) for part in location)


def describe_fault(fault: Mapping[str, Any]) -> str:
    """One of pydantic's errors as a sentence that begins with the field."""
    if fault["type"] == "extra_forbidden":
        message = "unknown key; check its spelling or remove it"
    else:
        message = str(fault["msg"]).removeprefix("Value error, ").rstrip(".")
    name = field_name(fault["loc"])
    return f"{name}: {message}." if name else f"{message}."
