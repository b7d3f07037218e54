"""A per-user cache of build products, each made once however many processes ask."""

import hashlib
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from filelock import FileLock

from besa.errors import EngineError


def fingerprint(sources: Iterable[Path], *facts: str) -> str:
    """Changes whenever a source file's content or one of `facts` does."""
    digest = hashlib.sha256("\0".join(facts).encode())
    for source in sources:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def build_once(target: Path, build: Callable[[Path], None]) -> Path:
    """Have `build` fill a fresh directory, and rename it to `target`, unless that exists."""
    if target.is_dir():
        return target
    staging = target.with_name(f"{target.name}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(target.with_name(f"{target.name}.lock")):
            if not target.is_dir():
                shutil.rmtree(staging, ignore_errors=True)  # left by a build that was killed
                staging.mkdir()
                try:
                    build(staging)
                    staging.rename(target)
                finally:
                    shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise EngineError(
            f"The sampler could not be built in {target.parent}: {error}.",
            remedy="Set BESA_CACHE_DIR to a folder that this user can write to.",
        ) from error
    return target
