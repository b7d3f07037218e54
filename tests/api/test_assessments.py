import csv
import io
import json

import pytest

from tests.service.calls import QUICK, SERIES, add_stock, ok, options, refused, submit
from tests.service.databases import count

YEARS = SERIES["year"]


def changed(name, value):
    return {"series": {**SERIES, name: [*SERIES[name][:3], value, *SERIES[name][4:]]}}


BAD_REQUESTS = [
    ({"series": {**SERIES, "price": SERIES["price"][1:]}}, "price", None),
    (changed("year", YEARS[2]), "year", YEARS[2]),
    (changed("catch", None), "catch", YEARS[3]),
    (changed("catch", -1), "catch", YEARS[3]),
    (changed("catch", float("nan")), "catch", YEARS[3]),
    (changed("price", float("inf")), "price", YEARS[3]),
    (changed("price", 0), "price", YEARS[3]),
    (changed("catch", True), "series.catch.3", None),
    ({"series": {**SERIES, "price": [1] * 9 + [None] * 16}}, "price", None),
    ({"series": {"year": list(range(501)), "catch": [1] * 501, "price": [1] * 501}}, "year", None),
    ({"options": {**QUICK, "end_depletion": [0.9, 0.2]}}, "options.end_depletion", None),
    ({"options": {"resilence": "low"}}, "options.resilence", None),
    ({"options": {}}, "resilience", None),
    ({"options": options(chains=16, draws=50_000)}, "sampler.draws", None),
    ({"stock": "cod"}, "stock", None),
    ({"series": None}, "stock", None),
]


def test_bad_input_names_its_field_and_year_and_stores_nothing(app, url):
    for change, field, year in BAD_REQUESTS:
        body = json.dumps({"series": SERIES, "options": QUICK, **change})
        response = app.post(
            "/v1/assessments", content=body, headers={"Content-Type": "application/json"}
        )
        problem = refused(response)
        assert (problem["field"], problem.get("year")) == (field, year), problem
    assert count(url, "jobs") == 0


def test_mistakes_in_making_the_request_are_explained(app):
    as_json = {"Content-Type": "application/json"}
    assert "Content-Type" in refused(app.post("/v1/assessments", content="{}"))["detail"]
    assert (
        "not valid JSON"
        in refused(app.post("/v1/assessments", content="{", headers=as_json))["detail"]
    )
    assert refused(app.get("/v1/assessments?stok=cod"))["field"] == "stok"
    assert refused(app.get("/v1/assessments/x?wait=121"))["field"] == "wait"
    assert (
        "no stock 'cod'"
        in refused(app.post("/v1/assessments", json={"stock": "cod"}), 404)["detail"]
    )
    refused(app.get("/v1/nothing"), 404)


def test_a_submission_is_accepted_at_once_with_its_seed_fixed(app):
    response = app.post("/v1/assessments?wait=0.05", json={"series": SERIES, "options": QUICK})
    job = ok(response, 202)
    assert response.headers["location"] == job["url"]
    assert (job["status"], job["parameters"]) == ("queued", None)
    assert app.run(job)["provenance"]["seed"] == job["options"]["seed"]


def test_draws_and_tables_agree_in_every_format(app, tmp_path):
    import arviz
    import pyarrow.parquet

    job = app.run(submit(app))
    draws = ok(app.get(f"{job['url']}/draws"))
    assert sum(draws["msy"]) / 200 == pytest.approx(job["reference_points"]["msy"]["mean"])

    def get(path, format):
        return app.get(f"{job['url']}/{path}", params={"format": format})

    def column(path, name):
        return [float(row[name]) for row in csv.DictReader(io.StringIO(get(path, "csv").text))]

    assert column("draws", "msy") == draws["msy"]
    assert column("trajectory", "year") == YEARS
    assert column("reference-points", "median")[0] == job["reference_points"]["msy"]["median"]
    parquet = pyarrow.parquet.read_table(io.BytesIO(get("draws", "parquet").content))
    assert parquet.to_pydict() == draws
    (tmp_path / "draws.nc").write_bytes(get("draws", "netcdf").content)
    posterior = arviz.from_netcdf(str(tmp_path / "draws.nc")).posterior
    assert posterior["msy"].values.ravel().tolist() == draws["msy"]


def test_lists_are_filtered_and_paged(app):
    add_stock(app)
    ids = [submit(app, "cod" if number % 2 else None)["id"] for number in range(6)]
    ok(app.post(f"/v1/assessments/{ids[3]}/cancel"))

    def listed(path):
        page = ok(app.get(path))
        return [item["id"] for item in page["items"]] + (
            listed(page["next"]) if page["next"] else []
        )

    assert listed("/v1/assessments?limit=4") == ids[::-1]
    assert listed("/v1/assessments?limit=1&stock=cod&status=queued") == [ids[5], ids[1]]
    assert listed("/v1/stocks/cod/assessments") == ids[::-2]
    add_stock(app, "hake")
    assert listed("/v1/stocks?limit=1") == ["cod", "hake"]
    assert listed("/v1/stocks?search=HAK") == ["hake"]
    assert refused(app.get("/v1/assessments?cursor=x"))["field"] == "cursor"


def test_the_shrimp_file_posted_with_the_papers_settings_gives_its_results(app, reference_data):
    """Lancker et al. (2023), with their priors for r and K."""
    settings = {
        "preset": "paper",
        "resilience": "low",
        "demand": "constant",
        "seed": 5,
        "priors": {"r": {"median": 0.28, "log_sd": 0.31}, "K": {"median": 1596e3, "log_sd": 0.31}},
        **{f"{when}_depletion": [0.5, 0.95] for when in ("start", "mid", "end")},
    }
    ok(app.put("/v1/stocks/shrimp", json={"options": settings}), 201)
    file = (reference_data / "barents_shrimp.csv").read_bytes()
    ok(app.post("/v1/stocks/shrimp/datasets", content=file), 201)
    job = app.run(submit(app, "shrimp"))
    means = {name: s["mean"] for name, s in (job["parameters"] | job["reference_points"]).items()}
    published = {"r": 0.25, "K": 1875e3, "c": 29_500e3, "msy": 116e3, "b_mey": 1710e3}
    assert {name: means[name] for name in published} == pytest.approx(published, rel=0.03)
    assert means["mey"] == pytest.approx(37.4e3, abs=2e3)
