"""Writes rows in each of the formats that the reader takes."""

import csv
import io
import json

from besa.series.choices import ReadChoices
from besa.series.reader import RawFile, read


def read_text(text, *, prices=None, deflator=None, **choices):
    """Reads text in which `|` ends a line."""
    return read(raw(text), ReadChoices(**choices), prices=raw(prices), deflator=raw(deflator))


def raw(text):
    return None if text is None else RawFile(text.replace("|", "\n").encode())


def noted(reading, *phrases):
    return any(all(phrase in note for phrase in phrases) for note in reading.notes)


def delimited(rows, delimiter=",", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue()


def xlsx(hidden=(), **sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    return saved(book)


def xls(**sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(line, column, cell)
    return saved(book)


def ods(**sheets):
    from odf import opendocument, table, text

    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row or [None]:
                if isinstance(value, str):
                    cell = table.TableCell(valuetype="string")
                    cell.addElement(text.P(text=value))
                elif value is None:
                    cell = table.TableCell()
                else:
                    cell = table.TableCell(valuetype="float", value=value)
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return saved(book)


def saved(book):
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def columns_of(rows):
    return {name: [row[at] for row in rows[1:]] for at, name in enumerate(rows[0])}


def parquet(rows):
    import pyarrow as pa
    import pyarrow.parquet as pq

    content = io.BytesIO()
    pq.write_table(pa.table(columns_of(rows)), content)
    return content.getvalue()


def json_columns(rows):
    return json.dumps(columns_of(rows)).encode()


def json_records(rows):
    return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).encode()
