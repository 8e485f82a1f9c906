"""Computes a unit of any kind of job: its fit, one of its chunks, or its summary."""

from dataclasses import dataclass

from estimator.frozen import Record
from service.kinds import KINDS, AnyWork, Kind
from service.store.models import Stage
from service.store.packing import pack, unpack
from service.store.work import INPUT, PROVENANCE, Output, UnitId
from worker.inputs import Inputs

KEPT_JOBS = 4
KEPT_ROWS = 50_000


@dataclass
class _Loaded:
    id: str
    kind: Kind
    work: AnyWork
    fit: Record | None = None


class Units:
    """Keeps the last few jobs set up, since that costs as much as a chunk of replicates."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._loaded: dict[str, _Loaded] = {}

    def compute(self, unit: UnitId) -> Output:
        job = self._load(unit.job_id)
        if unit.stage == Stage.FIT:
            return Output(pack(job.work.fit()))
        if job.fit is None and job.work.forms.fit is not None:
            job.fit = unpack(job.work.forms.fit, self._inputs.output(UnitId(job.id, Stage.FIT, 0)))
        if unit.stage == Stage.CHUNK:
            return self._chunk(job, unit.number)
        del self._loaded[job.id]
        return self._summary(job)

    def warm_up(self, job_id: str) -> None:
        if job_id not in self._loaded:
            self._load(job_id).work.warm_up()

    def _chunk(self, job: _Loaded, number: int) -> Output:
        chunk = job.work.chunk(job.fit, number)
        return Output(
            pack(chunk),
            progress=len(job.work.chunks[number]),
            replicates=job.work.replicates_in(number, chunk),
        )

    def _summary(self, job: _Loaded) -> Output:
        provenance = job.kind.provenance.model_validate_json(self._inputs.file(job.id, PROVENANCE))
        chunks = (
            unpack(job.work.forms.chunk, self._inputs.output(UnitId(job.id, Stage.CHUNK, number)))
            for number in range(len(job.work.chunks))
        )
        members = dict(job.work.summarise(job.fit, chunks)) | {"provenance": provenance}
        return Output(job.kind.result(**members).model_dump_json().encode())

    def _load(self, job_id: str) -> _Loaded:
        job = self._loaded.pop(job_id, None) or self._read(job_id)
        while len(self._loaded) >= KEPT_JOBS or self._rows_kept() > KEPT_ROWS:
            del self._loaded[next(iter(self._loaded))]
        self._loaded[job_id] = job
        return job

    def _read(self, job_id: str) -> _Loaded:
        kind = KINDS[self._inputs.kind(job_id)]
        prepared = unpack(kind.work.forms.prepared, self._inputs.file(job_id, INPUT))
        return _Loaded(job_id, kind, kind.work(prepared))

    def _rows_kept(self) -> int:
        return sum(job.work.rows for job in self._loaded.values())
