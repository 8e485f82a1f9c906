"""The paper's analysis, with no service."""

from typing import Any

import pandas as pd

from estimator.errors import Fault, InvalidInputError
from estimator.jobs import AnalysisWork
from estimator.request import Analysis
from vecurve.documents import (
    AnalysisProvenance,
    AnalysisRequest,
    AnalysisResult,
    dataset_provenance,
)
from vecurve.library import running
from vecurve.library.faults import Faults, invalid
from vecurve.library.restoring import refuse_lost_blanks
from vecurve.library.sources import File, open_source
from vecurve.validation import validated


def analyse(
    data: File | pd.DataFrame,
    request: Analysis | dict[str, Any],
    *,
    workers: int = 1,
    progress: bool = True,
    **upload_options: str | int | None,
) -> AnalysisResult:
    """Efficacy curves with bands: the service's result for the same data and request.

    `data` is a path, a file's bytes or a DataFrame; a file takes `read_table`'s options. A
    `dataset_id` in the request is ignored. `workers` processes share the replicates (-1: one on
    each core), which changes no digit. `progress=False` hides the bar of a long run.

    Raises `InvalidInputError` with every fault, and `FitError` if the data cannot settle the
    curves.
    """
    faults = Faults()
    with faults.gathered():
        analysis = _analysis(request)
    with faults.gathered():
        source = open_source(data, upload_options)
    with faults.gathered():
        running.check_workers(workers)
    faults.raise_any()

    if isinstance(data, pd.DataFrame):
        refuse_lost_blanks(data, analysis.below_limit_values)
    with running.ONE_BLAS_THREAD:
        work = AnalysisWork.prepare(source.table, analysis)
    result = running.run(work, "replicates", workers=workers, progress=progress)
    provenance = dataset_provenance(
        AnalysisProvenance,
        work.prepared.analysis,
        sha256=source.sha256,
        name=source.name,
        read_options=source.options,
    )
    return AnalysisResult(**dict(result), provenance=provenance)


def _analysis(request: Analysis | dict[str, Any]) -> Analysis:
    if isinstance(request, Analysis):
        request = dict(request)
    if not isinstance(request, dict):
        detail = f"The request is a {type(request).__name__}. Give a dict or an Analysis."
        raise invalid("invalid_value", detail)
    checked = validated(AnalysisRequest, request)
    if checked.data is not None:
        detail = "The request holds data too. Give the trial as the first argument alone."
        raise InvalidInputError([Fault(code="invalid_value", detail=detail, pointer="/data")])
    return checked.analysis()
