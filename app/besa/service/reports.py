"""The report and figures of a stored assessment."""

from dataclasses import dataclass
from functools import lru_cache

from markupsafe import Markup
from sqlalchemy import Connection

from besa.advice.advice_result import Advice
from besa.advice.projections import Projections
from besa.checks.checklist import Checklist, CheckReport
from besa.checks.options import ALL_CHECKS
from besa.errors import InputError
from besa.jobs.kinds import ADVICE, CHECKS, PROJECTIONS
from besa.report.evidence import Evidence
from besa.report.figure_names import FigureFormat
from besa.service.context import Service
from besa.store import assessments, draws, jobs
from besa.store.database import Database
from besa.store.errors import ConflictError

_SEARCHED_CHECKS = 200


@dataclass(frozen=True)
class Sources:
    """The ids of the jobs that a report shows. Results never change, so these fix the report."""

    assessment: str
    name: str | None
    checks: tuple[str, ...]
    advice: str | None
    projections: str | None


def find_sources(
    service: Service,
    assessment_id: str,
    advice: str | None = None,
    projections: str | None = None,
) -> Sources:
    """Stored advice and projections are what-ifs, so they are shown only when named."""
    with service.database.read() as connection:
        job = assessments.get_succeeded(connection, assessment_id)
        draws.require_draws(connection, job)
        for kind, job_id in ((ADVICE, advice), (PROJECTIONS, projections)):
            if job_id is None:
                continue
            named = jobs.get_job(connection, job_id, [kind])
            assessments.require_result(named)
            if named.parent_id != job.id:
                raise InputError(
                    f"The {kind} job {job_id} belongs to another assessment.",
                    remedy=f"Name one of this assessment's, or leave {kind} out.",
                    field=kind,
                )
        return Sources(job.id, job.name, stored_checks(connection, job.id), advice, projections)


def stored_checks(connection: Connection, assessment_id: str) -> tuple[str, ...]:
    """The latest full checks. Failing those, the latest run of each check, newest first."""
    found = jobs.list_jobs(
        connection, _SEARCHED_CHECKS, kind=CHECKS, parent_id=assessment_id, status="succeeded"
    )
    chosen: list[str] = []
    covered: set[str] = set()
    for job in found:
        only = job.options["only"]
        if only is None or {*only, "convergence"} == set(ALL_CHECKS):
            return (job.id,)
        if not covered.issuperset(only):
            chosen.append(job.id)
            covered.update(only)
    return tuple(chosen)


def load_checks(connection: Connection, job_ids: tuple[str, ...]) -> list[CheckReport]:
    return [CheckReport.model_validate(jobs.get_job(connection, job).result) for job in job_ids]


def load_evidence(database: Database, sources: Sources) -> Evidence:
    with database.read() as connection:
        advice, projections = (
            jobs.get_job(connection, job_id).result if job_id else None
            for job_id in (sources.advice, sources.projections)
        )
        return Evidence(
            assessments.load_assessment(connection, sources.assessment),
            sources.name,
            load_checks(connection, sources.checks),
            Advice.model_validate(advice) if advice else None,
            Projections.model_validate(projections) if projections else None,
        )


def report_checklist(service: Service, sources: Sources) -> Checklist:
    return service.renderer.get(_checklist, service.database, sources)


def report_body(service: Service, sources: Sources) -> Markup:
    return service.renderer.get(_body, service.database, sources)


def report_file(service: Service, sources: Sources) -> str:
    return service.renderer.get(_file, service.database, sources)


def list_figures(service: Service, sources: Sources) -> list[dict[str, str]]:
    """The name, title and note of each that can be drawn."""
    return service.renderer.get(_figures, service.database, sources)


def draw_figure(service: Service, sources: Sources, name: str, format: FigureFormat) -> bytes:
    return service.renderer.get(_figure, service.database, sources, name, format)


def warm_renderer(service: Service, occasion: str) -> None:
    """Start its process and load its libraries, once for each occasion."""
    service.renderer.get(_warm, occasion)


# The rest runs in the renderer's process.


def _warm(_: str) -> None:
    from besa.report.assessment import warm_up

    warm_up()


def _checklist(database: Database, sources: Sources) -> Checklist:
    return load_evidence(database, sources).checks.checklist


# The file is often asked for just after the page.
@lru_cache(4)
def _body(database: Database, sources: Sources) -> Markup:
    from besa.report.assessment import render_body

    return render_body(load_evidence(database, sources))


def _file(database: Database, sources: Sources) -> str:
    from besa.report.assessment import as_document

    return as_document(sources.name, _body(database, sources))


def _figures(database: Database, sources: Sources) -> list[dict[str, str]]:
    from besa.report.catalogue import PLOTS

    evidence = load_evidence(database, sources)
    return [
        {"name": name, "title": plot.title, "note": plot.note}
        for name, plot in PLOTS.items()
        if plot.available(evidence)
    ]


def _figure(database: Database, sources: Sources, name: str, format: FigureFormat) -> bytes:
    from besa.report.catalogue import find_plot

    evidence = load_evidence(database, sources)
    try:
        plot = find_plot(name, evidence)
    except InputError as error:
        raise ConflictError(error.cause, remedy=error.remedy) from None
    return plot.file(evidence, format)
