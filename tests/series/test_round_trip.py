"""One series, written in random combinations of forms, reads back unchanged."""

import csv
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from besa.errors import InputError
from besa.series.choices import ReadChoices
from besa.series.reader import RawFile, read
from tests.series import writing

HEADERS = [
    ("year", "catch", "price", "value", "species", "area"),
    ("Yr", "Landings", "Price", "Revenue", "Stock", "State"),
    ("Année", "Captures", "Prix", "Valeur", "Espèce", "Zone"),
    ("Año", "Desembarques", "Precio", "Valor", "Especie", "Puerto"),
    ("Ano", "Captura", "Preço", "Receita", "Espécie", "Região"),
    ("Jahr", "Fangmenge", "Preis", "Erlös", "Fischart", "Gebiet"),
    ("År", "Fangst", "Pris", "Verdi", "Art", "Område"),
]
KILOGRAMS = {"t": 1000, "kg": 1, "lb": 0.45359237, "1000 t": 1e6}
YEARS = ["{0}", "{0}.0", "{0}/{1:02}", "{0}-12-31", "31.12.{0}"]
NUMBER_STYLES = [(".", ""), (".", ","), (".", " "), (",", ""), (",", "."), (",", "\xa0")]
MISSING = ["", "NA", "..", "-", "Confidential"]


def simulated_series(rng):
    first = rng.randint(1900, 2005)
    years = list(range(first, first + rng.randint(3, 14)))
    size = 10 ** rng.uniform(0, 5)
    catch = [size * rng.uniform(0.2, 2) for _ in years]
    price = [rng.uniform(0.5, 5) for _ in years]
    price[rng.randrange(len(years))] = None
    if rng.random() < 0.3:
        catch[1], price[1] = 0.0, None
    return years, catch, price


def tidy_rows(rng, series):
    """The rows of a table with a header, and the choices that pick the stock."""
    case = rng.choice([str, str.upper, str.lower])
    year, catch, price, value, species, area = map(case, rng.choice(HEADERS))
    bracket = rng.choice(["{} ({})", "{} [{}]", "{}, {}"]).format
    mass, per = rng.choice(list(KILOGRAMS)), rng.choice(["t", "kg", "lb"])
    as_value, areas = rng.random() < 0.5, rng.choice([["North"], ["North", "South"]])
    stocks = rng.choice([["Cod"], ["Cod", "Hake"]])
    money = bracket(value, "1000 EUR") if as_value else bracket(price, f"EUR/{per}")
    rows = []
    for when, tonnes, per_kg in zip(*series, strict=True):
        share = rng.uniform(0.1, 0.4) if len(areas) > 1 else 1
        for stock in stocks:
            for name, part in zip(areas, (share, 1 - share), strict=False):
                kg = 1000 * tonnes * part * (1 if stock == "Cod" else 7)
                paid = per_kg and (per_kg * kg / 1000 if as_value else per_kg * KILOGRAMS[per])
                rows.append([when, stock, name, kg / KILOGRAMS[mass], paid])
    header = [year, species, area, bracket(catch, mass), money]
    return [header, *rows], ReadChoices(where={species: "cod"} if len(stocks) > 1 else {})


def years_as_columns(rows):
    header, *body = rows
    lines = {}
    for _, stock, area, *amounts in body:
        for measure, amount in zip(header[3:], amounts, strict=True):
            lines.setdefault((stock, area, measure), []).append(amount)
    years = dict.fromkeys(str(row[0]) for row in body)
    return [[*header[1:3], "Measure", *years], *([*key, *cells] for key, cells in lines.items())]


def shuffled(rng, rows):
    header, *body = rows
    style = rng.choice(YEARS)
    body = [[style.format(row[0], (row[0] + 1) % 100), *row[1:]] for row in body]
    rng.shuffle(body)
    order = rng.sample(range(len(header)), len(header))
    return [[row[at] for at in order] for row in (header, *body)]


def decorated(rng, rows):
    header, *body = rows
    if rng.random() < 0.5:
        body.insert(rng.randrange(len(body)), [])
    if rng.random() < 0.5:
        body.append(["Total" if "-" not in c and at == 0 else "" for at, c in enumerate(header)])
        body[-1][-1] = 123456.5
    above = rng.choice([[], [["Landings by year; table 3, revised"], []], [[""] * len(header)]])
    below = rng.choice([[], [[], ["Source: fisheries office, 2021"], ["* estimated"]]])
    padding = [""] * rng.choice([0, 0, 3])
    return [row + padding for row in (*above, header, *body, *below)]


def as_text(rng, rows):
    (decimal, group), missing = rng.choice(NUMBER_STYLES), rng.choice(MISSING)
    marks = str.maketrans({".": decimal, ",": group})

    def written(cell):
        if isinstance(cell, float):
            return f"{cell:,.14f}".translate(marks)
        return missing if cell is None else cell

    delimiter, line_end = rng.choice(",;\t"), rng.choice(["\n", "\r\n", "\r"])
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    text = writing.delimited([map(written, row) for row in rows], delimiter, line_end, quoting)
    declared = rng.choice(["", "", f"sep={delimiter}{line_end}"])
    return (declared + text).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def assert_reads_back(seed, write, decorate=True):
    rng = random.Random(seed)
    series = simulated_series(rng)
    rows, choices = tidy_rows(rng, series)
    rows = years_as_columns(rows) if rng.random() < 0.25 else shuffled(rng, rows)
    reading = read(RawFile(write(rng, decorated(rng, rows) if decorate else rows)), choices)
    assert reading.year == series[0]
    assert reading.catch == pytest.approx(series[1], rel=1e-8)
    assert reading.price == [price and pytest.approx(price, rel=1e-8) for price in series[2]]
    assert (reading.catch_unit, reading.price_unit) == ("t", "EUR/kg")


SEEDS = st.integers(0, 2**32)


@settings(max_examples=500)
@given(SEEDS)
def test_text(seed):
    assert_reads_back(seed, as_text)


@pytest.mark.parametrize("write", [writing.xlsx, writing.xls, writing.ods])
@settings(max_examples=10)
@given(seed=SEEDS)
def test_workbooks(write, seed):
    assert_reads_back(seed, lambda _, rows: write(Data=rows))


@pytest.mark.parametrize("write", [writing.json_records, writing.json_columns, writing.parquet])
@settings(max_examples=40)
@given(seed=SEEDS)
def test_named_columns(write, seed):
    assert_reads_back(seed, lambda _, rows: write(rows), decorate=False)


@settings(max_examples=500)
@given(SEEDS)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(seed):
    rng = random.Random(seed)
    rows, choices = tidy_rows(rng, simulated_series(rng))
    rows = years_as_columns(rows) if rng.random() < 0.4 else rows
    content = bytearray(rng.choice([as_text(rng, rows), writing.json_columns(rows)]))
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(min(len(content), rng.choice([80, 10_000])) + 1)
        content[at : at + rng.choice([0, 1, 9])] = rng.choice([b"", *map(str.encode, ',;\n"0.-e[')])
    try:
        reading = read(RawFile(bytes(content)), choices)
    except InputError as refusal:
        assert refusal.remedy
    else:
        assert reading.year == sorted(set(reading.year))
        assert all(catch is None or catch >= 0 for catch in reading.catch)
