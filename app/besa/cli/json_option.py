"""The value of `--options`, and of the other flags that take JSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from besa.errors import InputError


def load_options(text: str | None, flag: str = "options") -> dict[str, Any]:
    """A JSON object, given in place or as `@file`."""
    if text is None:
        return {}
    try:
        options = json.loads(Path(text[1:]).read_bytes() if text.startswith("@") else text)
    except OSError as error:
        raise InputError(
            f"The options file {text[1:]} cannot be read: {error.strerror}.", field=flag
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"--{flag} is not valid JSON: {error}.",
            remedy="Put it in single quotes, with double quotes inside, or give @file.",
            field=flag,
        ) from None
    if not isinstance(options, dict):
        raise InputError(f"--{flag} must be a JSON object, in braces.", field=flag)
    return options


def gather(flag: str, text: str | None, named: Mapping[str, Any]) -> dict[str, Any]:
    """The JSON given to `flag`, under those of the named flags that were given."""
    given = {name: value for name, value in named.items() if value is not None}
    return load_options(text, flag) | given
