"""A simulation request becomes a job."""

from typing import Any

from pydantic import ValidationError

from estimator.jobs import StudyWork
from estimator.simulation import Study, study_like
from service.kinds import ANALYSIS, CORRELATES, SIMULATION
from service.settings import Settings
from service.store import jobs
from service.store.database import Database
from service.submission import sizes
from service.submission.new_jobs import new_job
from vecurve.documents import VERSION, AnalysisResult, SimulationProvenance, SimulationRequest
from vecurve.refusal import RefusalError
from vecurve.validation import invalid_fields

INSTEAD = {
    SIMULATION.name: "To repeat a simulation, post its provenance.request.",
    CORRELATES.name: "It fits no model of the placebo arm to draw trials from: post one of its "
    "markers to /v1/analyses, and name that job.",
}


def job(
    database: Database, settings: Settings, owner: str, document: dict[str, Any]
) -> jobs.NewJob:
    try:
        source, study = _study(database, owner, document)
        sizes.check_study(study, settings)
        work = StudyWork.prepare(study)
    except ValidationError as error:
        raise invalid_fields(error, document) from None
    sizes.check_summary(work, "/grid", "which grow with trials × grid points", settings)
    provenance = SimulationProvenance(
        version=VERSION, from_job=source, request=SimulationRequest(**dict(work.prepared.study))
    )
    return new_job(SIMULATION, work, provenance)


def _study(database: Database, owner: str, document: dict[str, Any]) -> tuple[str | None, Study]:
    """The job that the design is taken from, if any, and the study."""
    source = SimulationRequest.model_validate({"from_job": document.get("from_job")}).from_job
    fields = {name: value for name, value in document.items() if name != "from_job"}
    if source is None:
        return None, Study.model_validate(fields)
    result = _analysis_result(database, owner, source)
    return source, study_like(result.provenance.request, result, fields)


def _analysis_result(database: Database, owner: str, job_id: str) -> AnalysisResult:
    with database.read() as session:
        source, content = jobs.result(session, owner, job_id)
        if source.kind != ANALYSIS.name:
            detail = (
                f"from_job must name an analysis, and job {job_id} is of kind {source.kind!r}. "
                f"{INSTEAD[source.kind]}"
            )
            raise RefusalError("not_an_analysis", detail)
    return AnalysisResult.model_validate_json(content)
