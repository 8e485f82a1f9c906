"""The paper's analysis, and that of correlates, with no service."""

from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from estimator.errors import Fault, InvalidInputError
from estimator.jobs import AnalysisWork, CorrelatesWork
from estimator.request import Analysis, Correlates, TrialRequest
from estimator.trial import Table, join_readings
from vecurve.documents import (
    AnalysisProvenance,
    AnalysisRequest,
    AnalysisResult,
    CorrelatesProvenance,
    CorrelatesRequest,
    CorrelatesResult,
    FileOrigin,
    dataset_provenance,
)
from vecurve.library import running
from vecurve.library.faults import Faults, invalid, refuse_vast
from vecurve.library.restoring import refuse_lost_blanks
from vecurve.library.sources import File, Source, open_source
from vecurve.validation import validated

Asked = TypeVar("Asked", AnalysisRequest, CorrelatesRequest)


def analyse(
    data: File | pd.DataFrame,
    request: Analysis | dict[str, Any],
    *,
    readings: File | pd.DataFrame | None = None,
    workers: int = 1,
    progress: bool = True,
    **upload_options: str | int | None,
) -> AnalysisResult:
    """Efficacy curves with bands: the service's result for the same data and request.

    `data` is a path, a file's bytes or a DataFrame; a file takes `read_table`'s options. `readings`
    is the table that the request's `readings` describes; if its file needs options, pass it through
    `read_table`. A `dataset_id` in the request is ignored. `workers` processes share the replicates
    (-1: one on each core), which changes no digit. `progress=False` hides the bar of a long run.

    Raises `InvalidInputError` with every fault, and `FitError` if the data cannot settle the
    curves.
    """
    asked, source = _opened(data, readings, request, AnalysisRequest, workers, upload_options)
    with running.ONE_BLAS_THREAD:
        work = AnalysisWork.prepare(source.table, asked.analysis())
    result = running.run(work, "replicates", workers=workers, progress=progress)
    provenance = dataset_provenance(
        AnalysisProvenance, work.prepared.analysis, source.trial, source.readings
    )
    return AnalysisResult(**dict(result), provenance=provenance)


def correlate(
    data: File | pd.DataFrame,
    request: Correlates | dict[str, Any],
    *,
    readings: File | pd.DataFrame | None = None,
    workers: int = 1,
    progress: bool = True,
    **upload_options: str | int | None,
) -> CorrelatesResult:
    """Correlates of risk and controlled efficacy for a panel of markers, as the service gives them.

    The arguments are as for `analyse`. Raises `InvalidInputError` with every fault; a marker that
    cannot be fitted gets an `error` in the result instead.
    """
    asked, source = _opened(data, readings, request, CorrelatesRequest, workers, upload_options)
    with running.ONE_BLAS_THREAD:
        work = CorrelatesWork.prepare(source.table, asked.correlates())
    result = running.run(work, "replicates", workers=workers, progress=progress)
    provenance = dataset_provenance(
        CorrelatesProvenance, work.prepared.request, source.trial, source.readings
    )
    return CorrelatesResult(**dict(result), provenance=provenance)


@dataclass(frozen=True)
class _Opened:
    table: Table
    trial: FileOrigin
    readings: FileOrigin | None = None


def _opened(
    data: File | pd.DataFrame,
    readings: File | pd.DataFrame | None,
    request: TrialRequest | dict[str, Any],
    form: type[Asked],
    workers: int,
    upload_options: dict[str, str | int | None],
) -> tuple[Asked, _Opened]:
    faults = Faults()
    with faults.gathered():
        asked = _checked(request, form)
    with faults.gathered():
        source = open_source(data, upload_options)
    with faults.gathered():
        second = None if readings is None else _open_readings(readings)
    with faults.gathered():
        running.check_workers(workers)
    faults.raise_any()
    for given in (data, readings):
        if isinstance(given, pd.DataFrame):
            refuse_lost_blanks(given, asked.below_limit_values)
    if second is None:
        return asked, _Opened(source.table, _origin(source))
    joined = join_readings(source.table, second.table, asked)
    return asked, _Opened(joined, _origin(source), _origin(second))


def _open_readings(readings: File | pd.DataFrame) -> Source:
    try:
        return open_source(readings, {})
    except InvalidInputError as error:
        raise InvalidInputError(
            [
                fault.model_copy(update={"detail": f"In the readings' file: {fault.detail}"})
                for fault in error.faults
            ]
        ) from None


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
    refuse_vast({"/inference/replicates": checked.inference.replicates} | _grid_points(checked))
    return checked


def _grid_points(request: AnalysisRequest | CorrelatesRequest) -> dict[str, int | None]:
    if isinstance(request, AnalysisRequest):
        return {"/grid/points": request.grid.points}
    return {f"/markers/{at}/grid/points": m.grid.points for at, m in enumerate(request.markers)}


def _origin(source: Source) -> FileOrigin:
    return FileOrigin(source.sha256, source.name, source.options)
