"""Looking ahead from an assessment: advice on other terms, projections, and a test of rules."""

from typing import Any

from fastapi import Request, Response

from besa.advice.options import (
    DEFAULT_RISK,
    NEED_MONEY,
    AdviceOptions,
    EvaluationOptions,
    ProjectionOptions,
)
from besa.advice.rules import TUNED_RISKS
from besa.errors import BesaError, InputError
from besa.jobs.kinds import ADVICE, EVALUATIONS, PROJECTIONS
from besa.jobs.submissions import Terms
from besa.schema import parse
from besa.service.context import Service
from besa.service.followups import Options, submit_followup
from besa.store import assessments, jobs
from besa.store.errors import QueueFullError
from besa.web.fields import Fields, number
from besa.web.jobs import WORK
from besa.web.pages import Form, ServiceDep, go_to, page, page_router, text_of

router = page_router()

SHOWN_RUNS = 20
SCENARIOS: dict[str, tuple[str, dict[str, Any]]] = {
    "recommended": ("Follow the recommended catch", {}),
    "constant_catch": ("Keep the last catch", {}),
    "constant_f": ("Keep the last fishing rate", {}),
    "f_msy": ("Fish at the estimated Fmsy", {"knowledge": "estimated"}),
    "hockey_stick": ("The same, but less when the stock is small", {"knowledge": "estimated"}),
    "closure": ("Close the fishery", {}),
    "f_mey": ("Fish for the most profit", {"knowledge": "estimated"}),
    "open_access": ("Open access", {}),
}
"""By rule."""
_TICKED = ("recommended", "constant_catch", "closure")
_SHARED = {
    "year": "The first year",
    "previous_advice": "The advice in force",
    "anchor_year": "The anchor year",
    "base_catch": "The base catch",
    "interim_catch": "The catch until then",
    "risk": "The risk",
    "interval": "The time between assessments",
}


@router.get("/assessments/{id}/plan")
def plan_page(id: str, request: Request, service: ServiceDep) -> Response:
    usual = {"risk": f"{DEFAULT_RISK:g}", **{f"rule_{rule}": "on" for rule in _TICKED}}
    return _show(request, service, id, usual, None)


def _show(
    request: Request, service: Service, id: str, fields: Fields, refusal: BesaError | None
) -> Response:
    with service.database.read() as connection:
        job = assessments.get_succeeded(connection, id)
        kinds = (ADVICE, PROJECTIONS, EVALUATIONS)
        runs = jobs.list_jobs(connection, SHOWN_RUNS, kinds=kinds, parent_id=id)
    document = assessments.require_result(job)
    return page(
        request,
        "plan.html",
        422 if refusal else 200,
        job=job,
        last_year=document["stock_status"]["year"],
        unit=document["units"]["catch"] or "catch units",
        scenarios={
            rule: words
            for rule, (words, _) in SCENARIOS.items()
            if document["demand"] or rule not in NEED_MONEY
        },
        risks={f"{risk:g}": f"{risk:.0%}" for risk in sorted({DEFAULT_RISK, *TUNED_RISKS})},
        runs=[(run, WORK[run.kind]) for run in runs],
        fields=fields,
        refusal=refusal,
    )


@router.post("/assessments/{id}/plan")
def start(id: str, request: Request, service: ServiceDep, form: Form) -> Response:
    fields = {name: text_of(form, name) for name in form}
    try:
        job = submit_followup(service, id, _options(fields), Terms())
    except (InputError, QueueFullError) as error:
        return _show(request, service, id, fields, error)
    return go_to(f"/jobs/{job.id}")


def _options(fields: Fields) -> Options:
    def numbers(labels: dict[str, str]) -> dict[str, float]:
        found = {name: number(fields, name, label) for name, label in labels.items()}
        return {name: value for name, value in found.items() if value is not None}

    if fields.get("kind") == ADVICE:
        return parse(AdviceOptions, numbers({k: x for k, x in _SHARED.items() if k != "interval"}))
    shared = numbers(_SHARED | {"years": "The number of years"})
    if fields.get("kind") == EVALUATIONS:
        return parse(EvaluationOptions, shared)
    scenarios = [
        {"rule": rule, **keys}
        for rule, (_, keys) in SCENARIOS.items()
        if fields.get(f"rule_{rule}")
    ]
    own = numbers({f"catch_{place}": "A catch of your own" for place in range(3)})
    scenarios += [{"rule": "constant_catch", "catch": catch} for catch in own.values()]
    if not scenarios:
        raise InputError("There is nothing to project.", remedy="Tick a scenario or give a catch.")
    return parse(ProjectionOptions, shared | {"scenarios": scenarios})
