from besa.bioeconomics.registry import KINDS
from tests.service.calls import ok, refused, submit
from tests.service.databases import count


def test_every_kinds_example_in_the_docs_is_accepted(app):
    paths = ok(app.get("/openapi.json"))["paths"]
    for kind in KINDS:
        path = f"/v1/analyses/{kind}"
        example = paths[path]["post"]["requestBody"]["content"]["application/json"]["example"]
        job = ok(app.post(path, json=example), 202)
        assert ok(app.post(path, json={"options": example}), 202)["options"] == job["options"]
        assert len(ok(app.get("/v1/analyses", params={"kind": kind}))["items"]) == 2


def test_an_analysis_is_stored_with_its_tables_and_report(app):
    job = ok(app.post("/v1/analyses/bycatch", json={"example": "german-bight"}), 202)
    refused(app.get(f"{job['url']}/report"), 409)
    job = app.run(job)
    assert len(job["steady_state"]["stocks"]) == 2
    name, table = next(iter(job["tables"].items()))
    assert ok(app.get(f"{job['url']}/tables/{name}")) == table["columns"]
    text = app.get(f"{job['url']}/tables/{name}?format=csv").text
    assert text.splitlines()[0] == ",".join(table["columns"])
    assert name in refused(app.get(f"{job['url']}/tables/none"), 404)["remedy"]
    report = app.get(f"{job['url']}/report")
    assert job["title"] in report.text
    assert "default-src 'none'" in report.headers["content-security-policy"]
    ok(app.delete(job["url"]), 204)
    refused(app.get(job["url"]), 404)


def test_an_analysis_can_build_on_a_stored_assessment(app):
    assessment = submit(app)
    body = {"example": "western-baltic-cod", "assessment": assessment["id"]}
    path = "/v1/analyses/consumer-demand"
    refused(app.post(path, json=body), 409)
    app.run(assessment)
    job = app.run(ok(app.post(path, json=body), 202))
    assert job["status"] == "succeeded", job["error"]
    assert job["options"]["assessment"] == assessment["id"]
    ok(app.delete(f"{assessment['url']}/draws"), 204)
    refused(app.post(path, json=body), 410)


def test_bad_options_store_nothing(app, url):
    body = {"example": "western-baltic-cod", "discount_rate": -5}
    assert refused(app.post("/v1/analyses/consumer-demand", json=body))["field"] == "discount_rate"
    assert "bycatch" in refused(app.post("/v1/analyses/unknown", json={}))["remedy"]
    assert count(url, "jobs") == 0
