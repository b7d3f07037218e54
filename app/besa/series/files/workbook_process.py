"""A program: a workbook on standard input, a line of JSON for each sheet on standard output.

It imports nothing of besa, so that it starts quickly.
"""

import contextlib
import io
import json
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def _cap_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # macOS refuses this limit, and a tighter one may be in force already.
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _main(memory: int, cells_left: int, bytes_left: int) -> None:
    _cap_memory(memory)
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        cells_left -= sheet.height * sheet.width
        described = {
            "name": about.name,
            "hidden": about.visible != SheetVisibleEnum.Visible,
            "first_line": sheet.start[0] + 1 if sheet.start else 1,
            "height": sheet.height,
            "width": sheet.width,
            "rows": sheet.to_python() if cells_left >= 0 else [],
        }
        line = json.dumps(described, default=str, separators=(",", ":")) + "\n"
        sys.stdout.write(line[: bytes_left + 1])
        bytes_left -= len(line)
        if cells_left < 0 or bytes_left < 0:
            return


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
