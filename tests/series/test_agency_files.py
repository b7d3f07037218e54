import csv

import pytest

from besa.errors import InputError
from besa.series.choices import ReadChoices
from besa.series.reader import read, read_many
from tests.series.writing import noted

STOCKS = {
    "noaa_foss_new_england.csv": {"NMFS Name": "COD, ATLANTIC", "Collection": "Commercial"},
    "maine_dmr_cod.csv": {},
    "nmfs_dungeness_california.xlsx": {},
    "fao_fishstatj_indian_ocean_tunas.csv": {
        "Country (Name)": "Maldives",
        "ASFIS species (Name)": "Skipjack tuna",
        "FAO major fishing area (Code)": "51",
    },
    "cmsy_catch_med.csv": {"Stock": "ENGRENC_AL"},
    "jabba_catch_swordfish.csv": {},
}


def records(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", STOCKS)
def test_agency_files_give_their_known_values(reference_data, name):
    folder = reference_data / "agency-files"
    [known] = [row for row in records(folder / "_index.csv") if row["file"] == name]
    reading = read(folder / name, ReadChoices(where=STOCKS[name]))
    assert len(reading.year) == int(known["n_years_with_catch"])
    assert None not in reading.catch
    for end, row in (("first", 0), ("last", -1)):
        price = float(known[f"{end}_price"]) if known[f"{end}_price"] else None
        assert reading.year[row] == int(known[f"{end}_year"])
        assert reading.catch[row] == pytest.approx(float(known[f"{end}_catch_t"]), rel=1e-4)
        assert reading.price[row] == (price and pytest.approx(price, rel=1e-4))
    assert reading.price_unit == ("USD/kg" if known["first_price"] else None)


def test_clean_files_read_exactly_with_no_flags(reference_data):
    paths = dict.fromkeys(reference_data.glob("stocks/[!_]*.csv"), ("year", "catch", "price"))
    paths[reference_data / "barents_shrimp.csv"] = ("Year", "Catch", "Price_CPI")
    assert len(paths) == 20
    for path, names in paths.items():
        series = read(path).to_series().to_dict()
        for role, name in zip(("year", "catch", "price"), names, strict=True):
            assert series[role] == [float(r[name]) if r[name] else None for r in records(path)]


def test_species_are_listed_and_withheld_rows_warned_of(reference_data):
    path = reference_data / "agency-files" / "noaa_foss_new_england.csv"
    with pytest.raises(InputError, match=r"'HADDOCK'.*--where"):
        read(path)
    haddock = read(path, ReadChoices(where={"nmfs name": "haddock"}))
    assert noted(haddock, "Warning", "withheld", "2013, 2017, 2021 to 2022")


def test_flagged_zeros_are_missing_and_plain_zeros_are_not(reference_data):
    path = reference_data / "agency-files" / "fao_fishstatj_indian_ocean_tunas.csv"
    where = {"Country (Name)": "Australia", "ASFIS species (Name)": "Albacore"}
    reading = read(path, ReadChoices(where=where))
    assert (reading.year[0], reading.catch[0]) == (1970, 0)


def test_real_prices_from_the_consumer_price_index(reference_data):
    path = reference_data / "agency-files" / "maine_dmr_cod.csv"
    index = {int(row["year"]): float(row["cpi"]) for row in records(reference_data / "us_cpi.csv")}
    real = read(path, ReadChoices(base_year=2019), deflator=reference_data / "us_cpi.csv")
    assert real.price[0] == pytest.approx(0.101397 * index[2019] / index[1950], rel=1e-4)


def test_a_file_of_many_stocks_splits_as_it_filters(reference_data):
    path = reference_data / "agency-files" / "cmsy_catch_med.csv"
    stocks = read_many(path, "Stock")
    alone = read(path, ReadChoices(where={"Stock": "MULLSPP_LI"}))
    assert len(stocks) == 179
    assert stocks["MULLSPP_LI"].catch == alone.catch
