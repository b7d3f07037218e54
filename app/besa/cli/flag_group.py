"""Lets commands share a group of flags, which Typer would have each of them list."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

ResultT = TypeVar("ResultT")


def with_group(
    name: str, parse: Callable[..., object], command: Callable[..., ResultT]
) -> Callable[..., ResultT]:
    """Show the parameters of `parse` in place of the command's `name`, and pass its result."""
    group = inspect.signature(parse).parameters
    shown: list[inspect.Parameter] = []
    for own in inspect.signature(command).parameters.values():
        shown += group.values() if own.name == name else [own.replace(kind=own.KEYWORD_ONLY)]

    @functools.wraps(command)
    def run(**values: Any) -> ResultT:
        parsed = parse(**{flag: values.pop(flag) for flag in group})
        return command(**{name: parsed}, **values)

    run.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return run
