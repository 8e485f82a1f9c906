"""From a table and a request to a panel, or to the list of what is wrong with them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimator.correlates.marker_reading import MarkerReader
from estimator.correlates.notices import attributed
from estimator.correlates.prepared_panel import Panel
from estimator.errors import InvalidInputError
from estimator.models.outcomes import outcome_of
from estimator.models.outcomes.applicable import check_fields
from estimator.numerics.arrays import Flags, Floats
from estimator.request import Correlates
from estimator.results import ARMS, ArmCount, Notice, PanelSample
from estimator.trial.cohort_reading import MOST_LEVELS, read_cohort
from estimator.trial.columns import Columns
from estimator.trial.data_frames import table_of
from estimator.trial.slips import warn_of_mostly_cases, warn_of_subsample
from estimator.trial.table import Table

WEIGHTS = "/sampling/weight_column"


@np.errstate(all="ignore")
def prepare(
    data: Table | pd.DataFrame, request: Correlates, most_levels: int = MOST_LEVELS
) -> Panel:
    """Raises `InvalidInputError` with every fault. A marker that cannot be fitted is no fault."""
    columns = Columns(data if isinstance(data, Table) else table_of(data), request)
    outcome, findings = replace(outcome_of(request.outcome), by_rank=True), columns.findings
    check_fields(outcome, request, findings)
    read = read_cohort(columns, request, outcome, most_levels)
    weights = columns.numbers(WEIGHTS)[read.selection.kept] if WEIGHTS in columns else None
    general, cohort = findings.warnings, read.cohort()
    reader, markers = MarkerReader(columns, read, request), []
    by_marker: dict[str, list[Notice]] = {}
    for index, marker in enumerate(request.markers):
        findings.warnings = by_marker[marker.key] = []
        markers.append(reader.read(index))
    findings.warnings = general

    filled, readings = [each[0] for each in markers if each], [each[1] for each in markers if each]
    assayed = np.zeros(len(read.level), dtype=bool)
    for each in readings:
        assayed[each.rows] = True
    supplied = None if weights is None else _supplied(weights, assayed, columns)
    if findings.faults or cohort is None:
        raise InvalidInputError(findings.faults)

    findings.warnings += outcome.cautions(cohort)
    warn_of_mostly_cases(cohort, request, findings)
    warn_of_subsample(columns, read.selection, cohort, assayed, assayed, request)
    arms = {
        name: ArmCount(participants=arm.sum(), cases=cohort.case[arm].sum())
        for name, arm in zip(ARMS, (~cohort.vaccine, cohort.vaccine), strict=True)
    }
    sampling = request.sampling.model_copy(update={"strata": read.strata})
    return Panel(
        request=columns.with_codes_named(request).model_copy(
            update={"markers": filled, "sampling": sampling}
        ),
        cohort=cohort,
        covariates=read.covariates,
        level=read.level,
        supplied_weights=supplied,
        outcome_unit=outcome.settled(cohort.endpoints, findings).unit,
        markers=readings,
        sample=PanelSample(**dict(read.selection.counts()), arms=arms),
        warnings=attributed(general, by_marker),
    )


def _supplied(weights: pd.Series, assayed: Flags, columns: Columns) -> Floats:
    columns.findings.refuse_rows(
        "invalid_weight",
        weights,
        assayed & ~(weights.to_numpy() > 0),
        "has no positive weight for an assayed vaccinee",
        "Fill it in, empty that participant's readings, or leave sampling.weight_column out to "
        "have the weights estimated.",
    )
    return np.where(assayed, weights.to_numpy(), 0.0)
