"""Numbers, years, headers and units."""

import pytest

from besa.errors import InputError
from tests.series.writing import noted, read_text


def catches(*cells, delimiter="\t", **choices):
    rows = [f"{1990 + at}{delimiter}{cell}" for at, cell in enumerate(cells)]
    return read_text("|".join([f"year{delimiter}catch", *rows]), **choices).catch


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1,234", "0,567"], [1.234, 0.567]),
        (["1.234", "2.345"], [1.234, 2.345]),
        (["1 234,5", "1\xa0234", "1\u202f234\u202f567"], [1234.5, 1234, 1234567]),
        (["1'234.5", "1’234"], [1234.5, 1234]),
        (["12,34,567", "1,234"], [1234567, 1234]),
        (["6 ,613,000", "1 2,395,874", "7 48,130"], [6613000, 12395874, 748130]),
        (["1.5E+03", "2e-1", ".5", "+3", "4."], [1500, 0.2, 0.5, 3, 4]),
        (["1,234E+03", "5"], [1234, 5]),
        (["12*", "13 p", "14 (e)", "15²", "'16", '="17"'], [12, 13, 14, 15, 16, 17]),
        (["1500 kg", "2 t"], [1.5, 2]),
    ],
)
def test_numbers(cells, expected):
    assert catches(*cells) == expected


@pytest.mark.parametrize(
    "mark", ["", "NA", "n/a", "NaN", "..", "...", "…", "-", "—", ":", ": c", "Confidential", "#N/A"]
)
def test_missing_is_not_zero(mark):
    assert catches("5", mark, "0") == [5, None, 0]


@pytest.mark.parametrize(
    "cell",
    [
        "12 3",
        "1,23,4",
        "1.2.3",
        "12k",
        "<0.5",
        "5-6",
        "12%",
        "ten",
        "inf",
        "1e999",
        "-999",
        "(5)",
        "1_000",
        "0x10",
        "TRUE",
        "2020-05-01",
        "~5",
        "5 boxes",
        "−5",
    ],
)
def test_what_is_no_usable_number_is_refused_by_row_and_year(cell):
    with pytest.raises(InputError, match="1991") as refusal:
        catches("5", cell)
    assert (refusal.value.row, refusal.value.year) == (3, 1991)


@pytest.mark.parametrize(
    "text",
    [
        'year,catch|1990,"1,234"|1991,"2,345"',
        "year;catch;price|1990;1,234;2|1991;987;3",
        "year;catch;price|1990;1.234;2|1991;2.345;3",
        "year,catch|1990,1.234|1991,987",
        "Jahr\tFang|1990\t1.234|1991\t2.345",
        "year;catch;price|1990;1,234;2,5|1991;987;2,6",
    ],
)
def test_an_ambiguous_number_is_asked_about(text):
    with pytest.raises(InputError, match="--decimal"):
        read_text(text)
    assert {read_text(text, decimal=mark).catch[0] for mark in ".,"} == {1.234, 1234}


def test_other_figures_settle_the_decimal_mark_but_codes_do_not():
    assert read_text('year,catch,price|1990,"1,234",2.5').catch == [1234]
    assert read_text("year;catch;price|1990;1.234;2,5").catch == [1234]
    assert read_text("year;catch;price|1990;12345;2,125").price == [2.125]
    with pytest.raises(InputError, match="--decimal"):
        read_text("year;ices;catch|1990;27.4;1.234")


def test_mixed_decimal_marks_are_refused():
    with pytest.raises(InputError, match=r"'1\.5' in row 2 and '2,5' in row 3"):
        catches("1.5", "2,5")
    with pytest.raises(InputError, match="decimal comma"):
        catches("1.234", "12.34", decimal=",")


@pytest.mark.parametrize(
    "cells",
    [
        ("1999.0", "2000,0"),
        ("1999/00", "2000/01"),
        ("1999-00", "2000-01"),
        ("1999/2000", "2000–2001"),
        ("1999-12-31", "2000-12-31T00:00:00Z"),
        ("31.12.1999", "31.12.2000"),
        ("12/31/1999", "1/1/2000 0:00"),
        ("19990101", "20000101"),
        ("Jan 1999", "1 January 2000"),
        ("January 1, 1999", "01-Jan-2000"),
        ("FY1999", "FY 2000"),
        ("1999¹", "2000 (provisional)"),
        ("1,999", "2,000"),
    ],
)
def test_years(cells):
    reading = read_text("year\tcatch|{}\t5|{}\t6".format(*cells))
    assert (reading.year, reading.catch) == ([1999, 2000], [5, 6])


@pytest.mark.parametrize("cell", ["199O", "199", "19911", "1991.5", "91/92", "1/2/91", "33239"])
@pytest.mark.parametrize("tail", ["", "|1992,7"])
def test_a_mistyped_year_is_never_dropped(cell, tail):
    with pytest.raises(InputError, match="Row 3"):
        read_text(f"year,catch|1990,5|{cell},6{tail}")


@pytest.mark.parametrize(
    "header",
    [
        "yr;ct;price",
        " YEAR ; Landings ;Unit price",
        "Fishing season;Total harvest;Avg. ex-vessel price",
        "Année;Débarquements;Prix moyen",
        "Año;Capturas;Precio",
        "Ano;Desembarques;Preço médio",
        "Jahr;Anlandungen;Preis",
        "År;Fangst;Pris",
        "landing_year;codCatch;price_real",
        "Year¹;Catch (1);Price*",
    ],
)
def test_headers(header):
    reading = read_text(f"{header}|1990;5;2")
    assert (reading.year, reading.catch, reading.price) == ([1990], [5], [2])


@pytest.mark.parametrize(
    "decoy",
    [
        "TAC (t)",
        "Catch limit",
        "Catch per unit effort",
        "catch_cv",
        "Bycatch (t)",
        "SSB (t)",
        "Mean weight (kg)",
        "Fuel price",
        "Export value",
        "Year class",
        "log_price",
        "Stock size",
    ],
)
def test_other_quantities_are_left_alone(decoy):
    reading = read_text(f"{decoy},year,cod landings,cod price|1985,1990,5,2|1986,1991,6,3")
    assert (reading.year, reading.catch, reading.price) == ([1990, 1991], [5, 6], [2, 3])


@pytest.mark.parametrize(
    ("header", "tonnes"),
    [
        ("Catch (t)", 1),
        ("catch_mt", 1),
        ("Catch (t/yr)", 1),
        ("Landings, M. tons", 1),
        ("CatchKg", 0.001),
        ("Pounds", 0.00045359237),
        ("Landings (1,000 lbs)", 0.45359237),
        ("Landings (M lbs)", 453.59237),
        ("Catch ('000 t)", 1000),
        ("Catch (10³ t)", 1000),
        ("Catch [kt]", 1000),
        ("Captura (miles de toneladas)", 1000),
        ("Captura (mil toneladas)", 1000),
        ("Fangst (1 000 tonn)", 1000),
        ("Catch (short tons)", 0.90718474),
    ],
)
def test_catch_units(header, tonnes):
    reading = read_text(f"year;{header}|1990;1")
    assert (reading.catch, reading.catch_unit) == ([pytest.approx(tonnes)], "t")


@pytest.mark.parametrize(
    ("header", "price", "unit"),
    [
        ("Price [EUR/kg]", 1, "EUR/kg"),
        ("Price (€ kg-1)", 1, "EUR/kg"),
        ("price_nok_per_tonne", 0.001, "NOK/kg"),
        ("$/lb", 1 / 0.45359237, "USD/kg"),
        ("Price (cents/lb)", 0.01 / 0.45359237, "currency/kg"),
        ("Price (C$/kg)", 1, "CAD/kg"),
        ("Price (2000 USD/kg)", 1, "USD/kg"),
        ("Prix (€/100 kg)", 0.01, "EUR/kg"),
        ("Price (kEUR/t)", 1, "EUR/kg"),
        ("Price (pounds per tonne)", 0.001, "GBP/kg"),
        ("Value per kg", 1, "currency/kg"),
        ("Price (EUR)", 1, None),
        ("Price", 1, None),
        ("Dollars", 0.001, "USD/kg"),
        ("Landed value (£'000)", 1, "GBP/kg"),
        ("Value ($M)", 1000, "USD/kg"),
        ("Value ($B)", 1e6, "USD/kg"),
        ("Valeur (Md€)", 1e6, "EUR/kg"),
        ("Value (thsd EUR)", 1, "EUR/kg"),
        ("Verdi (1000 kr)", 1, "kr/kg"),
        ("Verdi (mill. NOK)", 1000, "NOK/kg"),
        ("Erlös (T€)", 1, "EUR/kg"),
        ("Valor (R$)", 0.001, "BRL/kg"),
        ("Revenue", 0.001, "currency/kg"),
    ],
)
def test_money_units(header, price, unit):
    reading = read_text(f"year;catch (t);{header}|1990;1;1")
    assert (reading.price, reading.price_unit) == ([pytest.approx(price)], unit)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("year,catch (t),Value (pounds)|1990,1,1", "--value-unit"),
        ("year,catch (t),Value (USD mil)|1990,1,1", "--value-unit"),
        ("year,catch (t),Price (USD per 50 kg)|1990,1,1", "--price-unit"),
        ("year,catch (t),price (EUR/kg)|1990,1,$2", "--price-unit"),
        ("year,catch (10^4 t)|1990,1", "--catch-unit"),
        ("year,catch (t),Value (m)|1990,1,1", "--value-unit"),
        ("year,catch (t),unit|1990,1,kg", "--catch-unit"),
        ("year,catch,price|1990,1,£2|1991,1,€2", "one unit"),
        ("year,catch,unit|1990,1,t|1991,1,boxes", "one unit"),
        ("year,catch|1990,1|1991,1500 kg", "one unit"),
    ],
)
def test_unclear_units_are_asked_about(text, remedy):
    with pytest.raises(InputError, match=remedy):
        read_text(text)


def test_units_in_a_column_a_row_or_a_title():
    for text in (
        "year,catch,unit,price,price unit|1990,2000,kg,3,EUR/kg|1991,4,t,5000,EUR/t",
        "Year,Catch,Price|,(kg),(EUR/kg)|1990,2000,3|1991,4000,5",
        ",Catch,Price|Year,kg,EUR/kg|1990,2000,3|1991,4000,5",
        "Landings in kg and value in 1000 EUR||Year,Catch,Value|1990,2000,6|1991,4000,20",
        "Year,Catch,Price|1990,2000,3|1991,4000,5|Units: catch (kg); price (EUR/kg)",
    ):
        reading = read_text(text)
        assert (reading.catch, reading.price) == ([2, 4], [3, 5]), text
        assert (reading.catch_unit, reading.price_unit) == ("t", "EUR/kg")


def test_a_weight_that_a_title_merely_mentions_is_no_unit():
    reading = read_text("Vessels over 10 tonnes|year,catch|1990,5|* includes 200 kg of roe")
    assert (reading.catch, reading.catch_unit) == ([5], None)


def test_a_scale_that_could_not_be_placed_is_warned_of():
    reading = read_text("Figures in thousands|year,catch (t)|1990,5")
    assert reading.catch == [5]
    assert noted(reading, "Warning", "--catch-unit")


def test_flags_state_units():
    reading = read_text("year,catch,value|1990,2,6", catch_unit="1000 t", value_unit="million GHS")
    assert (reading.catch, reading.price, reading.price_unit) == ([2000], [3], "GHS/kg")
    with pytest.raises(InputError, match="not known as a unit"):
        read_text("year,catch|1990,2", catch_unit="boxes")
