"""Any job: its progress, and then its result."""

from contextlib import suppress

from fastapi import Request, Response
from markupsafe import Markup

from besa.advice.evaluation import Evaluation
from besa.jobs.kinds import ADVICE, CHECKS, EVALUATIONS, HANDLERS, PROJECTIONS
from besa.jobs.submissions import cancel_job, get_job
from besa.service.analyses import analysis_report
from besa.service.context import Service
from besa.service.page_plots import plot
from besa.service.ready_reports import prepare_report
from besa.store.errors import ConflictError
from besa.store.jobs import ASSESSMENT, BATCH, Job
from besa.web.pages import Form, ServiceDep, go_to, page, page_router

router = page_router()

WORK = {
    ASSESSMENT: "assessment",
    CHECKS: "run of checks",
    ADVICE: "advice",
    PROJECTIONS: "projection",
    EVALUATIONS: "test of rules",
}
_KINDS = [*HANDLERS, BATCH]


def progress(request: Request, service: Service, job: Job) -> Response:
    prepare_report(service, job)
    waiting_for = service.why_not_ready() if job.status == "queued" else None
    work = WORK.get(job.kind, "analysis")
    return page(request, "progress.html", job=job, work=work, waiting_for=waiting_for)


@router.get("/jobs/{id}")
def job_page(id: str, request: Request, service: ServiceDep) -> Response:
    job = get_job(service, id, _KINDS)
    if job.kind in (ASSESSMENT, BATCH):
        return go_to(f"/{'batches' if job.kind == BATCH else 'assessments'}/{job.id}")
    if job.result is None:
        return progress(request, service, job)
    report = f"/assessments/{job.parent_id}"
    places = {
        CHECKS: report,
        ADVICE: f"{report}?advice={job.id}",
        PROJECTIONS: f"{report}?projections={job.id}#projections",
    }
    if job.kind in places:
        return go_to(places[job.kind])
    if job.kind == EVALUATIONS:
        result = Evaluation.model_validate(job.result)
        picture = plot(service, "tradeoff:tradeoff", result)
        return page(request, "evaluation.html", job=job, result=result, plot=picture)
    body = Markup(analysis_report(service, job.id, whole=False))
    return page(request, "analysis_result.html", job=job, body=body)


@router.post("/jobs/{id}/cancel")
def cancel(id: str, service: ServiceDep, form: Form) -> Response:
    job = get_job(service, id, _KINDS)
    # It may have ended while the page stood still.
    with suppress(ConflictError):
        cancel_job(service, id)
    return go_to(f"/jobs/{job.parent_id or job.id}")
