"""The kinds of job. A new one is an entry here, and its routes in `service.api.submissions`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from estimator.frozen import Options, Record
from estimator.jobs import AnalysisWork, CorrelatesWork, StudyWork, Work
from estimator.request import Grid
from estimator.trial import Table
from vecurve import documents

AnyWork = Work[Any, Any, Any, Any]


@dataclass(frozen=True)
class Kind:
    name: str
    """Stored with each job, so it never changes. At most 16 characters."""
    work: type[AnyWork]
    provenance: type[Record]
    result: type[Record]
    """The work's summary, and its `provenance`."""
    counts: Literal["replicates", "trials"]
    """What its progress is counted in."""


@dataclass(frozen=True)
class DatasetKind(Kind):
    """A kind that reads a trial's data. Its provenance has `AnalysisProvenance`'s fields."""

    request: type[Options]
    """It has `dataset_id`, `data` and `inference`."""
    grids: Callable[[Any], dict[str, Grid]]
    """The request's, one for each marker, by their pointers."""
    prepare: Callable[[Table, Any, int], AnyWork]
    """From the table, the request, and the most covariate levels allowed."""
    filled: Callable[[Any], Options]
    """From what was prepared, the request with every default filled in."""


ANALYSIS = DatasetKind(
    name="analysis",
    work=AnalysisWork,
    provenance=documents.AnalysisProvenance,
    result=documents.AnalysisResult,
    counts="replicates",
    request=documents.AnalysisRequest,
    grids=lambda request: {"/grid": request.grid},
    prepare=lambda table, request, levels: AnalysisWork.prepare(table, request.analysis(), levels),
    filled=lambda trial: trial.analysis,
)
CORRELATES = DatasetKind(
    name="correlates",
    work=CorrelatesWork,
    provenance=documents.CorrelatesProvenance,
    result=documents.CorrelatesResult,
    counts="replicates",
    request=documents.CorrelatesRequest,
    grids=lambda request: {f"/markers/{i}/grid": m.grid for i, m in enumerate(request.markers)},
    prepare=lambda table, request, levels: CorrelatesWork.prepare(
        table, request.correlates(), levels
    ),
    filled=lambda panel: panel.request,
)
SIMULATION = Kind(
    name="simulation",
    work=StudyWork,
    provenance=documents.SimulationProvenance,
    result=documents.SimulationResult,
    counts="trials",
)

KINDS = {kind.name: kind for kind in (ANALYSIS, SIMULATION, CORRELATES)}
