"""The paper's analysis, and that of correlates, with no service."""

from typing import Any, TypeVar

import pandas as pd

from estimator.errors import Fault, InvalidInputError
from estimator.jobs import AnalysisWork, CorrelatesWork
from estimator.request import Analysis, Correlates, TrialRequest
from vecurve.documents import (
    AnalysisProvenance,
    AnalysisRequest,
    AnalysisResult,
    CorrelatesProvenance,
    CorrelatesRequest,
    CorrelatesResult,
    Provenance,
    dataset_provenance,
)
from vecurve.library import running
from vecurve.library.faults import Faults, invalid
from vecurve.library.restoring import refuse_lost_blanks
from vecurve.library.sources import File, Source, open_source
from vecurve.validation import validated

Asked = TypeVar("Asked", AnalysisRequest, CorrelatesRequest)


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
    asked, source = _opened(data, request, AnalysisRequest, workers, upload_options)
    with running.ONE_BLAS_THREAD:
        work = AnalysisWork.prepare(source.table, asked.analysis())
    result = running.run(work, "replicates", workers=workers, progress=progress)
    provenance = _provenance(AnalysisProvenance, work.prepared.analysis, source)
    return AnalysisResult(**dict(result), provenance=provenance)


def correlate(
    data: File | pd.DataFrame,
    request: Correlates | dict[str, Any],
    *,
    workers: int = 1,
    progress: bool = True,
    **upload_options: str | int | None,
) -> CorrelatesResult:
    """Correlates of risk and controlled efficacy for a panel of markers, as the service gives them.

    The arguments are as for `analyse`. Raises `InvalidInputError` with every fault; a marker that
    cannot be fitted gets an `error` in the result instead.
    """
    asked, source = _opened(data, request, CorrelatesRequest, workers, upload_options)
    with running.ONE_BLAS_THREAD:
        work = CorrelatesWork.prepare(source.table, asked.correlates())
    result = running.run(work, "replicates", workers=workers, progress=progress)
    provenance = _provenance(CorrelatesProvenance, work.prepared.request, source)
    return CorrelatesResult(**dict(result), provenance=provenance)


def _opened(
    data: File | pd.DataFrame,
    request: TrialRequest | dict[str, Any],
    form: type[Asked],
    workers: int,
    upload_options: dict[str, str | int | None],
) -> tuple[Asked, Source]:
    faults = Faults()
    with faults.gathered():
        asked = _checked(request, form)
    with faults.gathered():
        source = open_source(data, upload_options)
    with faults.gathered():
        running.check_workers(workers)
    faults.raise_any()
    if isinstance(data, pd.DataFrame):
        refuse_lost_blanks(data, asked.below_limit_values)
    return asked, source


def _checked(request: TrialRequest | dict[str, Any], form: type[Asked]) -> Asked:
    if isinstance(request, TrialRequest):
        request = dict(request)
    if not isinstance(request, dict):
        wanted = form.__name__.removesuffix("Request")
        detail = f"The request is a {type(request).__name__}. Give a dict or a vecurve.{wanted}."
        raise invalid("invalid_value", detail)
    checked = validated(form, request)
    if checked.data is not None:
        detail = "The request holds data too. Give the trial as the first argument alone."
        raise InvalidInputError([Fault(code="invalid_value", detail=detail, pointer="/data")])
    return checked


def _provenance(form: type[Provenance], filled: TrialRequest, source: Source) -> Provenance:
    return dataset_provenance(
        form, filled, sha256=source.sha256, name=source.name, read_options=source.options
    )
