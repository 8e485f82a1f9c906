"""Prepared work becomes a job to store."""

from estimator.frozen import Record
from service.kinds import AnyWork, Kind
from service.store.jobs import NewJob
from service.store.packing import pack


def new_job(kind: Kind, work: AnyWork, provenance: Record) -> NewJob:
    return NewJob(
        kind=kind.name,
        needs_fit=work.forms.fit is not None,
        total=sum(map(len, work.chunks)),
        chunks=len(work.chunks),
        input=pack(work.prepared),
        provenance=provenance.model_dump_json().encode(),
    )
