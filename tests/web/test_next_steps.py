"""What can be started from a page: changes, batches, projections and analyses."""

import re

import pytest

from besa.report.controls import CONTROLS
from besa.service import ready_reports
from tests.patience import eventually
from tests.report.reading import option_keys_in, text_of
from tests.service.calls import QUICK, UNPRICED, add_stock, ok, submit
from tests.service.databases import migrated_database
from tests.service.fixtures import App
from tests.web.forms import Form, post, resend, tutorial


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("steps")
    with App(migrated_database("sqlite", folder), folder) as app:
        app.headers["Accept"] = "text/html"
        app.get("/")
        add_stock(app)
        add_stock(app, "ling", series=UNPRICED)
        app.cod, app.ling = (app.run(submit(app, name))["id"] for name in ("cod", "ling"))
        yield app


def started(site, page):
    """The job whose progress the page shows."""
    assert page.status_code == 200, text_of(page.text)
    job_id = re.search(r'data-job="([^"]+)"', page.text)[1]
    return ok(site.get(f"/v1/jobs/{job_id}")) | {"options": site.row({"id": job_id}).options}


@pytest.mark.parametrize("control", CONTROLS)
def test_every_remedy_opens_a_form_in_plain_words(site, control):
    page = site.get(f"/assessments/{site.cod}/change?control={control}")
    assert page.status_code == 200 and 'class="primary"' in page.text
    assert not option_keys_in(page.text)


def test_the_report_of_a_watched_job_is_drawn_unasked(site, monkeypatch):
    drawn = []
    monkeypatch.setattr(ready_reports, "report_body", lambda _, sources: drawn.append(sources))
    unwatched, watched = submit(site, "ling"), submit(site, "ling")
    site.get(f"/assessments/{watched['id']}")
    for job in (unwatched, watched):
        site.run(job)
    eventually(lambda: watched["id"] in [sources.assessment for sources in drawn])
    assert unwatched["id"] not in [sources.assessment for sources in drawn]


def test_a_change_is_compared_and_can_be_undone(site):
    change = f"/assessments/{site.cod}/change"
    assert "needs two numbers" in resend(site, site.get(change), to=change, prior_K_low="5").text
    page = resend(site, site.get(change), to=change, state="overfished")
    job = site.run(started(site, page))
    assert job["provenance"]["seed"] == site.row({"id": site.cod}).options["seed"]
    assert "Known state Nothing stated B/Bmsy 0.3 to 1 in 1995" in text_of(site.get(page.url).text)
    assert ok(site.get("/v1/stocks/cod"))["options"].keys() == {*QUICK, "known_status"}
    post(site, change, back="on")
    assert ok(site.get("/v1/stocks/cod"))["options"] == QUICK


def test_stored_data_take_a_survey_or_an_answer_about_inflation(site):
    page = site.get(f"/assessments/{site.cod}/change?control=inflation")
    job = started(site, resend(site, page, action="confirm", inflation="real"))
    assert job["dataset"] == 2
    survey = "year,acoustic\n" + "".join(f"{year},{2000 - year}\n" for year in range(1980, 1996))
    page = site.get(f"/assessments/{job['id']}/change?control=survey")
    page = resend(site, resend(site, page, {"index": ("a.csv", survey)}), action="confirm")
    assert page.url.path.endswith(f"/compare/{job['id']}")
    first, latest = (ok(site.get(f"/v1/stocks/cod/datasets/{x}")) for x in (1, "latest"))
    assert (latest["price"], latest["indices"][0]["name"]) == (first["price"], "acoustic")
    assert "The prices were given as real, so they were not deflated." in latest["notes"]


def test_looking_ahead(site):
    plan = f"/assessments/{site.ling}/plan"
    form = site.get(plan)
    assert "Open access" not in form.text
    assert "no advice for 1900" in resend(site, form, to=plan, kind="advice", year="1900").text
    terms = {"previous_advice": 5000, "anchor_year": 1990, "base_catch": 8000}
    advice = started(site, resend(site, form, to=plan, kind="advice", **terms))
    assert {name: advice["options"][name] for name in terms} == terms
    for fields, words in (
        ({"kind": "projections", "catch_0": "4321", "years": "5"}, "4,321"),
        ({"kind": "evaluations", "years": "4"}, "Catch as a share of MSY"),
    ):
        page = resend(site, form, to=plan, **fields)
        site.run(started(site, page))
        result = site.get(page.url).text
        assert words in text_of(result) and not option_keys_in(result)


@pytest.mark.parametrize("kind", ["rebuilding", "consumer-demand", "multispecies", "bycatch"])
def test_an_analysis_starts_from_stocks_or_from_its_example(site, kind):
    path = f"/analyses/{kind}"
    assert started(site, resend(site, site.get(path), to=path))["options"]["example"]
    form = site.get(path, params={"assessment": site.cod})
    both = {"assessment": [site.cod] * 2} if kind == "bycatch" else {}
    assert site.cod in str(started(site, resend(site, form, to=path, **both))["options"])
    if kind == "consumer-demand":
        job = started(site, resend(site, form, to=path, reference_years="1980 to 1990"))
        assert job["options"]["reference_years"] == [1980, 1990]
    assert "not a JSON object" in resend(site, form, to=path, further="[1]", **both).text


def test_an_analysis_asks_for_a_missing_price_and_shows_its_result(site):
    path, both = "/analyses/bycatch", [site.cod, site.ling]
    assert "Ling has no prices" in post(site, path, assessment=both).text
    quick = {f"price_{site.ling}": "2", "further": '{"sweep": null, "years": 5}'}
    page = post(site, path, assessment=both, **quick)
    job = site.run(started(site, page))
    assert job["findings"][0] in text_of(site.get(page.url).text)


def test_a_file_of_many_stocks_becomes_a_sortable_batch(site):
    page = post(site, "/upload", tutorial(file="landings.csv", deflator="price_index.csv"))
    page = resend(site, resend(site, page, pick=["Hake"]), pick=["North"], by="Species")
    assert "3 stocks · nothing is saved yet Only these rows are kept: Port=North" in text_of(
        page.text
    )
    assert "Hake has no resilience" in resend(site, page, action="confirm").text
    named = Form(page.text).labelled
    own = {
        named["Resilience of Sardine"]: "high",
        named["Resilience of Redfish"]: "skip",
        named["First year of a quota for Hake"]: "2005",
    }
    page = resend(site, page, action="confirm", resilience="medium", **own)
    rows = ok(site.get(f"/v1{page.url.path}/results"))
    members = {
        x: ok(site.get(f"/v1/jobs/{id}"))
        for x, id in zip(rows["name"], rows["assessment"], strict=True)
    }
    asked = {name: site.row(job).options for name, job in members.items()}
    assert {name: (x["resilience"], x.get("managed_since")) for name, x in asked.items()} == {
        "Hake": ("medium", 2005),
        "Sardine": ("high", None),
    }
    for job in members.values():
        site.run(job)
    for query, order in (
        ("sort=msy", "1. Hake,2. Sardine"),
        ("sort=catch&down=true", "2. Sardine,1. Hake"),
    ):
        html = site.get(f"{page.url.path}?{query}").text
        assert ",".join(re.findall(r"\d\. (?:Hake|Sardine)", text_of(html))) == order
    assert "Kobe plot of the stocks" in html and page.url.path in site.get("/").text
