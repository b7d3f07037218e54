"""File formats and their limits."""

import datetime
import gzip
import io
import json
import sys
import zipfile

import pandas as pd
import pytest

from besa.errors import InputError, TooLargeError
from besa.series.choices import ReadChoices
from besa.series.files import grid
from besa.series.reader import MAX_BYTES, RawFile, read
from tests.series import writing

ROWS = [["year", "catch", "price"], [1990, 5.125, 2.0], [1991, 6.0, None]]
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0])


def assert_reads(source, choices=None):
    reading = read(
        RawFile(source, "misnamed.csv") if isinstance(source, bytes) else source, choices
    )
    assert (reading.year, reading.catch, reading.price) == ([1990, 1991], [5.125, 6], [2, None])
    return reading


@pytest.mark.parametrize("write", [writing.xlsx, writing.xls, writing.ods])
def test_workbooks(write):
    assert_reads(write(About=[["Read me"]], Data=[["Title"], [], *ROWS]))


def test_workbook_dates_and_row_numbers():
    dated = [ROWS[0], *([datetime.date(year, 12, 31), *rest] for year, *rest in ROWS[1:])]
    assert_reads(writing.xlsx(Data=dated))
    with pytest.raises(InputError, match="row 6"):
        read(RawFile(writing.xlsx(Data=[[], [], *ROWS, [1992, datetime.date(2020, 5, 1)]])))


def test_sheets():
    other = [ROWS[0], [1990, 9, 9]]
    book = writing.xlsx(Cod=other, Hake=ROWS)
    with pytest.raises(InputError, match=r"'Cod', 'Hake'.*--sheet"):
        read(RawFile(book))
    assert_reads(book, ReadChoices(sheet="hake"))
    assert_reads(book, ReadChoices(sheet=2))
    assert_reads(writing.xlsx(hidden=["Old"], Hake=ROWS, Old=other))


def test_catch_and_prices_on_two_sheets():
    book = RawFile(writing.xlsx(P=[["year", "price"], [1990, 2]], C=[["year", "catch"], [1990, 5]]))
    reading = read(book, prices=book)
    assert (reading.catch, reading.price) == ([5], [2])


@pytest.mark.parametrize("orient", ["records", "columns", "split", "index", "table"])
@pytest.mark.parametrize("indexed", [False, True])
def test_json_from_pandas(orient, indexed):
    frame = FRAME.set_index("year") if indexed and orient != "records" else FRAME
    assert_reads(frame.to_json(orient=orient).encode())


def test_other_json():
    assert_reads(FRAME.to_json(orient="records", lines=True).encode())
    assert_reads(json.dumps(ROWS).encode())
    assert_reads(json.dumps({"series": writing.columns_of(ROWS)}).encode())


def test_its_own_output_reads_back():
    first = writing.read_text("year,catch (kg),value (NOK)|1990,1500,30|1991,2500,")
    again = read(RawFile(json.dumps(first.to_dict()).encode()))
    assert again.to_dict() | {"notes": []} == first.to_dict() | {"notes": []}


def test_frames_and_parquet():
    ranged = FRAME.drop(columns="year").set_axis(pd.RangeIndex(1990, 1992, name="year"))
    dated = ranged.set_axis(pd.to_datetime(["1990-06-30", "1991-06-30"]).rename("date"))
    for frame in (FRAME, FRAME.convert_dtypes(), ranged, dated, ranged.rename_axis(None)):
        assert_reads(frame)
        assert_reads(frame.to_parquet())
    assert_reads(writing.columns_of(ROWS))
    assert_reads(FRAME.set_axis([2001, 2002]))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_encodings(encoding):
    text = "Année;Région;Débarquements;Prix\r1990;Côte;5,125;2\r1991;Côte;6,0;\r1991;Sète;1;1"
    assert_reads(text.encode(encoding), ReadChoices(where={"région": "Côte"}))


def test_two_encodings_in_one_file():
    text = "year,area,catch,price\n1990,Côte,5.125,2\n".encode() + "1991,Côte,6.0,".encode("cp1252")
    assert_reads(text, ReadChoices(where={"area": "Côte"}))


def test_a_named_encoding():
    text = "year,вид,catch,price\n1990,треска,5.125,2\n1991,треска,6.0,".encode("koi8_r")
    assert_reads(text, ReadChoices(encoding="koi8_r", where={"вид": "треска"}))
    for name in ("klingon", "hex", "punycode", "ascii"):
        with pytest.raises(InputError, match="encoding"):
            read(RawFile(text), ReadChoices(encoding=name))


def test_gzip():
    assert_reads(gzip.compress(writing.delimited(ROWS).encode()))


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "HTML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
        (b"\x1f\x8b cut short", "damaged"),
        (zipped({"catch.csv": "year,catch"}), "not a workbook"),
        (b'{"year": [1990, 1991], "catch": [5]}', "2 values but 'catch' has 1"),
        (b'{"year": [1990], "catch": [5], "catch": [6]}', "twice"),
        (b'{"year": [1990], "catch": [Infinity]}', "finite"),
        (b'{"year": [1990], "catch": [true]}', "not a number"),
        (b'{"year": [1990], "catch": [5', "line 1"),
        (b'{"items": [{"year": 1990, "catch": 5}], "hasMore": true}', "one page"),
        (b'// exported\n[{"year": 1990}]', "JSON is not valid"),
        (b"[" * 100_000, "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_cannot_be_read(content, message):
    with pytest.raises(InputError, match=message):
        read(RawFile(content))


def test_a_path_that_cannot_be_opened(tmp_path):
    for path in (tmp_path, tmp_path / "none.csv"):
        with pytest.raises(InputError, match="cannot be opened"):
            read(path)


def test_limits_are_stated():
    with pytest.raises(TooLargeError, match="50 MB"):
        read(RawFile(bytes(MAX_BYTES + 1)))
    with pytest.raises(TooLargeError, match="50 MB"):
        read(RawFile(gzip.compress(bytes(MAX_BYTES + 1), 1)))
    with pytest.raises(InputError, match="1,000,000 rows"):
        read(RawFile(b"year,catch\n" + b"1990,1\n" * 1_000_001))
    with pytest.raises(InputError, match="1,000,000 rows"):
        read(RawFile(pd.DataFrame({"year": [1990] * 1_100_000}).to_parquet()))
    with pytest.raises(InputError, match="16,384 columns"):
        read(RawFile(b"year,catch" + b"," * 20_000 + b"\n1990,1"))


def test_a_workbook_that_unpacks_too_far(monkeypatch):
    monkeypatch.setattr(grid, "MAX_UNPACKED_BYTES", grid.MEGABYTE)
    with pytest.raises(TooLargeError, match="limit of 1 MB"):
        read(RawFile(zipped({"xl/workbook.xml": bytes(grid.MEGABYTE + 1)})))


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory holds on Linux only")
def test_a_far_off_cell_cannot_exhaust_memory():
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "year", 1
    with pytest.raises(TooLargeError, match="limit"):
        read(RawFile(writing.saved(book)))
