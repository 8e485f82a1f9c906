"""A simulation request becomes a job."""

from typing import Any

from estimator.simulation.from_result import study_like
from estimator.simulation.study import Study, plan_study
from service.settings import Settings
from service.store import jobs
from service.store.database import Database
from service.store.models import Kind
from service.store.packing import pack
from service.submission import sizes
from vecurve.documents import VERSION, AnalysisResult, SimulationProvenance, SimulationRequest
from vecurve.refusal import RefusalError


def new_job(
    database: Database, settings: Settings, owner: str, document: dict[str, Any]
) -> jobs.NewJob:
    """Raises pydantic's `ValidationError` for a field that is wrong."""
    source = SimulationRequest.model_validate({"from_job": document.get("from_job")}).from_job
    fields = {name: value for name, value in document.items() if name != "from_job"}
    if source is None:
        study = Study.model_validate(fields)
    else:
        result = _analysis_result(database, owner, source)
        study = study_like(result.provenance.request, result, fields)
    sizes.check_request(study, settings)
    plan = plan_study(study)
    provenance = SimulationProvenance(
        version=VERSION, from_job=source, request=SimulationRequest(**dict(plan.study))
    )
    return jobs.NewJob(
        kind=Kind.SIMULATION,
        total=study.trials,
        chunks=study.trials,
        input=pack(plan),
        provenance=provenance.model_dump_json().encode(),
    )


def _analysis_result(database: Database, owner: str, job_id: str) -> AnalysisResult:
    with database.read() as session:
        job, content = jobs.result(session, owner, job_id)
        if job.kind != Kind.ANALYSIS:
            detail = (
                "from_job must name an analysis. To repeat a simulation, post its "
                "provenance.request."
            )
            raise RefusalError("not_an_analysis", detail)
    return AnalysisResult.model_validate_json(content)
