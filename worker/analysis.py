"""The units of an analysis."""

from dataclasses import dataclass
from functools import cached_property

from estimator.principal.five_steps import Estimates, Steps
from estimator.principal.point_estimate import Fit, fit_trial
from estimator.principal.prepared_trial import Trial
from estimator.principal.replicates import batches, perturb
from estimator.principal.summary import summarise
from service.store import work
from service.store.models import Stage
from service.store.packing import pack, unpack
from vecurve.documents import AnalysisProvenance, AnalysisResult
from worker.inputs import Inputs

KEPT_JOBS = 4
KEPT_ROWS = 50_000


@dataclass
class _Loaded:
    trial: Trial
    fit: Fit | None = None

    @cached_property
    def steps(self) -> Steps:
        return Steps(self.trial)


class AnalysisWork:
    """Keeps the last few jobs set up, since that costs as much as a chunk of replicates."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._loaded: dict[str, _Loaded] = {}

    def __call__(self, unit: work.UnitId) -> work.Output:
        job = self._load(unit.job_id)
        if unit.stage == Stage.FIT:
            return work.Output(pack(fit_trial(job.steps)))
        if job.fit is None:
            job.fit = unpack(Fit, self._inputs.outputs(unit.job_id, Stage.FIT, expected=1)[0])
        if unit.stage == Stage.CHUNK:
            replicates = batches(job.trial)[unit.number]
            return work.Output(
                pack(perturb(job.steps, job.fit, replicates)), len(replicates), len(replicates)
            )

        del self._loaded[unit.job_id]
        chunks = self._inputs.outputs(unit.job_id, Stage.CHUNK, len(batches(job.trial)))
        result = summarise(
            job.trial, job.fit, [unpack(Estimates, chunks.pop(0)) for _ in range(len(chunks))]
        )
        provenance = AnalysisProvenance.model_validate_json(
            self._inputs.file(unit.job_id, work.PROVENANCE)
        )
        return work.Output(
            AnalysisResult(**dict(result), provenance=provenance).model_dump_json().encode()
        )

    def warm_up(self, job_id: str) -> None:
        if job_id not in self._loaded:
            self._load(job_id).steps.warm_up()

    def _load(self, job_id: str) -> _Loaded:
        job = self._loaded.pop(job_id, None) or _Loaded(
            unpack(Trial, self._inputs.file(job_id, work.INPUT))
        )
        while len(self._loaded) >= KEPT_JOBS or self._rows_kept() > KEPT_ROWS:
            del self._loaded[next(iter(self._loaded))]
        self._loaded[job_id] = job
        return job

    def _rows_kept(self) -> int:
        return sum(len(job.trial.participants) for job in self._loaded.values())
