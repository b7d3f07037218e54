"""xlsx, xls and ods.

The workbook library lays a sheet out in full, so a tiny file with one far-off cell can ask for
gigabytes, and a failed allocation ends the process. It therefore runs in a process of
its own, with a cap on memory.
"""

import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

from besa.errors import InputError, TooLargeError
from besa.series.files import grid
from besa.series.files.grid import Cell, Grid

MAX_MEMORY_BYTES = 2048 * grid.MEGABYTE
MAX_SECONDS = 120


def sheets(content: bytes) -> list[Grid]:
    if content.startswith(b"PK"):
        _check_archive(content)
    grids = []
    cells = 0
    for sheet in _unpack(content):
        cells += sheet["height"] * sheet["width"]
        grid.check_shape(sheet["height"], sheet["width"], cells)
        rows = [tuple(map(_cell, row)) for row in sheet["rows"]]
        grids.append(Grid(rows, sheet["first_line"], sheet["name"], sheet["hidden"]))
    return grids


def _cell(value: Any) -> Cell:
    if isinstance(value, str | bool):
        return grid.trim(str(value))
    return float(value)


def _check_archive(content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            grid.check_unpacked(sum(member.file_size for member in members))
            if not any(m.filename == "content.xml" or m.filename[:3] == "xl/" for m in members):
                raise InputError(
                    "The file is a zip archive, but not a workbook.",
                    remedy="Unpack it and give the file that holds the table.",
                )
            # A member that understates its size fails its checksum.
            damaged = archive.testzip() is not None
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
        damaged = True
    if damaged:
        raise _unreadable()


def _unpack(content: bytes) -> list[dict[str, Any]]:
    script = Path(__file__).with_name("workbook_process.py")
    limits = (MAX_MEMORY_BYTES, grid.MAX_CELLS, grid.MAX_UNPACKED_BYTES)
    try:
        done = subprocess.run(
            [sys.executable, "-P", str(script), *map(str, limits)],
            input=content,
            capture_output=True,
            timeout=MAX_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise TooLargeError(
            f"The workbook did not open within the limit of {MAX_SECONDS} seconds.",
            remedy="Save the sheet as CSV.",
        ) from None
    grid.check_unpacked(len(done.stdout))
    if done.returncode == 0:
        return [json.loads(line) for line in done.stdout.splitlines()]
    if re.search(rb"memory allocation|MemoryError|capacity overflow|limit exceeded", done.stderr):
        raise TooLargeError(
            f"The workbook is past the limit of {grid.MAX_CELLS:,} cells or of "
            f"{MAX_MEMORY_BYTES // grid.MEGABYTE:,} MB of memory.",
            remedy="Delete stray cells far from the table, or save the sheet as CSV.",
        )
    raise _unreadable()


def _unreadable() -> InputError:
    return InputError(
        "The workbook cannot be opened: it is damaged, cut short or protected by a password.",
        remedy="Open it in a spreadsheet program and save it again, without a password.",
    )
