"""The `--options` flag's value."""

import json
from pathlib import Path
from typing import Any

from besa.errors import InputError


def load_options(text: str | None) -> dict[str, Any]:
    """A JSON object, given in place or as `@file`."""
    if text is None:
        return {}
    try:
        options = json.loads(Path(text[1:]).read_bytes() if text.startswith("@") else text)
    except OSError as error:
        raise InputError(
            f"The options file {text[1:]} cannot be read: {error.strerror}.", field="options"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"--options is not valid JSON: {error}.",
            remedy="Put it in single quotes, with double quotes inside, or give @file.",
            field="options",
        ) from None
    if not isinstance(options, dict):
        raise InputError("--options must be a JSON object, in braces.", field="options")
    return options
