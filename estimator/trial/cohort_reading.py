"""Reads what is known of everyone: the arm, the outcome, the covariates and the strata."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.request import (
    Covariate,
    CovariateColumn,
    TrialRequest,
    column_of,
    is_continuous,
    spelt_out,
)
from estimator.results import ARMS
from estimator.trial.columns import Columns
from estimator.trial.covariate_checks import check_levels, check_strata, check_varies
from estimator.trial.covariates import Covariates, Predictor
from estimator.trial.factors import Coded, combine, read_factor
from estimator.trial.findings import Findings
from estimator.trial.names import fold
from estimator.trial.participants import Cohort, Endpoints
from estimator.trial.row_selection import Selection
from estimator.trial.two_valued import read_flag

ARM = "/arm/column"
MOST_LEVELS = 200

_Listed = list[tuple[CovariateColumn, pd.Series]]


class OutcomeReader(Protocol):
    def columns(self, columns: Columns) -> list[pd.Series] | None:
        """Those that every participant needs a value in; None if one was not found."""

    def read(
        self, found: list[pd.Series], selection: Selection, findings: Findings
    ) -> Endpoints | None:
        """For the selected rows; None if the columns are at fault."""

    def lacks(self, arm: Endpoints) -> tuple[str, str] | None:
        """A fault's code, and what an arm would need to be modelled."""


@dataclass(frozen=True)
class CohortReading:
    """`vaccine` and `endpoints` are None where their columns are at fault."""

    selection: Selection
    vaccine: Flags | None
    endpoints: Endpoints | None
    covariates: Covariates
    level: Integers
    continuous: Floats
    strata: list[Covariate]
    stratum: Integers

    def cohort(self) -> Cohort | None:
        """None if a fault has left no two arms."""
        if (
            self.vaccine is None
            or self.endpoints is None
            or self.vaccine.all()
            or not self.vaccine.any()
        ):
            return None
        return Cohort(
            vaccine=self.vaccine,
            case=self.endpoints.case,
            stratum=self.stratum,
            outcome_numbers=self.endpoints.numbers,
            covariate_values=self.continuous,
        )


def read_cohort(
    columns: Columns, request: TrialRequest, outcome: OutcomeReader, most_levels: int
) -> CohortReading:
    """Faults go to the columns' findings, and whatever else can be checked still is."""
    findings, strata = columns.findings, _strata(request)
    arm = [columns.two_valued(ARM, request.arm.vaccine)] if ARM in columns else []
    found = outcome.columns(columns)
    covariates = _listed(columns, "covariates", request.covariates)
    own_strata = _listed(columns, "sampling/strata", strata)
    required = [*arm, *(found or []), *(column for _, column in covariates + own_strata)]
    selection = Selection(columns, request, required)
    endpoints = outcome.read(found, selection, findings) if found else None
    kept, vaccine = selection.kept, None
    if arm:
        vaccine = read_flag(arm[0][kept], request.arm.vaccine, "/arm/vaccine", findings)
    if not kept.any() and not findings.faults:
        detail = "No row is left to analyse. Check the file and early_event.event."
        findings.refuse("no_rows", detail)
    if vaccine is not None and endpoints is not None and kept.any():
        _check_arms(vaccine, endpoints, outcome, request, findings)

    def coded(listed: _Listed) -> list[Coded]:
        return [
            read_factor(column[kept], asked, findings)
            for asked, column in listed
            if not is_continuous(asked)
        ]

    factors, analysed = coded(covariates), int(kept.sum())
    level, examples = combine(factors, analysed)
    stratum = level
    if request.sampling.strata is not None:
        stratifying = coded(own_strata)
        check_strata([each.factor for each in stratifying], request, findings)
        stratum = combine(stratifying, analysed)[0]
    linear = [(asked, column[kept]) for asked, column in covariates if is_continuous(asked)]
    described = Covariates(
        factors=[each.factor for each in factors],
        levels=[[int(each.codes[row]) for each in factors] for row in examples[:most_levels]]
        if analysed
        else [],
        continuous=[Predictor(name=asked.column, models=asked.models) for asked, _ in linear],
    )
    check_levels(described, len(examples), most_levels, findings)
    for _, column in linear:
        check_varies(column, column.nunique(), findings)
    # Requests for a binary outcome have always been allowed a categorical covariate of one value.
    if request.outcome.kind != "binary":
        categorical = [column for asked, column in covariates if not is_continuous(asked)]
        for column, each in zip(categorical, factors, strict=True):
            check_varies(column[kept], len(each.factor.values), findings)
    continuous = np.array([column for _, column in linear]).reshape(len(linear), analysed).T
    return CohortReading(
        selection, vaccine, endpoints, described, level, continuous.copy(), strata, stratum
    )


def _listed(columns: Columns, field: str, covariates: list[Covariate]) -> _Listed:
    listed = []
    for index, asked in enumerate(map(spelt_out, covariates)):
        if (pointer := f"/{field}/{index}") not in columns:
            continue
        if is_continuous(asked) and field != "covariates":
            detail = f"A sampling stratum cannot be continuous. Group {asked.column!r} by breaks."
            columns.findings.refuse("not_applicable", detail, pointer)
        numeric = asked.breaks or is_continuous(asked)
        listed.append((asked, (columns.numbers if numeric else columns.categories)(pointer)))
    return listed


def _strata(request: TrialRequest) -> list[Covariate]:
    """A stratum that names a grouped covariate is grouped likewise."""
    if request.sampling.strata is None:
        return [item for item in request.covariates if not is_continuous(item)]
    grouped = {fold(column_of(item)): item for item in request.covariates if spelt_out(item).breaks}
    return [
        grouped.get(fold(item), item) if isinstance(item, str) else item
        for item in request.sampling.strata
    ]


def _check_arms(
    vaccine: Flags,
    endpoints: Endpoints,
    outcome: OutcomeReader,
    request: TrialRequest,
    findings: Findings,
) -> None:
    for name, arm in zip(ARMS, (~vaccine, vaccine), strict=True):
        if not arm.any():
            detail = (
                f"Column {request.arm.column!r} leaves nobody in the {name} arm. "
                "The file must hold both arms: check arm.column and arm.vaccine."
                + " Check too that where keeps some of each arm."
                * bool(request.where)
            )
            findings.refuse("empty_arm", detail, "/arm/column", request.arm.column)
        elif lacking := outcome.lacks(endpoints.take(arm)):
            code, what = lacking
            field = "event" if request.outcome.kind in ("binary", "time_to_event") else "column"
            detail = (
                f"Column {request.outcome.column!r} has no {what} in the {name} arm, so that arm's "
                f"risk cannot be modelled. Check outcome.{field}, or choose another endpoint."
            )
            findings.refuse(code, detail, "/outcome/column", request.outcome.column)
