"""Reads what is known of everyone: the arm, the outcome, the covariates and the strata."""

from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from estimator.numerics.arrays import Flags, Integers
from estimator.request import Covariate, Event, TrialRequest, column_of
from estimator.results import ARMS
from estimator.trial.columns import Columns
from estimator.trial.covariates import Covariates
from estimator.trial.factors import Coded, combine, read_factor
from estimator.trial.findings import Findings
from estimator.trial.names import fold
from estimator.trial.participants import Cohort, Endpoints
from estimator.trial.row_selection import Selection
from estimator.trial.two_valued import read_flag

ARM = "/arm/column"
MOST_LEVELS = 200


class OutcomeReader(Protocol):
    def columns(self, columns: Columns, asked: Event) -> list[pd.Series] | None:
        """Those that every participant needs a value in; None if one was not found."""

    def read(
        self, found: list[pd.Series], asked: Event, selection: Selection, findings: Findings
    ) -> Endpoints | None:
        """For the selected rows; None if the columns are at fault."""


@dataclass(frozen=True)
class CohortReading:
    """`vaccine` and `endpoints` are None where their columns are at fault."""

    selection: Selection
    vaccine: Flags | None
    endpoints: Endpoints | None
    covariates: Covariates
    level: Integers
    strata: list[Covariate]
    stratum: Integers

    def cohort(self) -> Cohort | None:
        if self.vaccine is None or self.endpoints is None:
            return None
        return Cohort(
            vaccine=self.vaccine,
            case=self.endpoints.case,
            stratum=self.stratum,
            outcome_numbers=self.endpoints.numbers,
        )


def read_cohort(
    columns: Columns, request: TrialRequest, outcome: OutcomeReader, most_levels: int
) -> CohortReading:
    """Faults go to the columns' findings, and whatever else can be checked still is."""
    findings, strata = columns.findings, _strata(request)
    arm = [columns.two_valued(ARM, request.arm.vaccine)] if ARM in columns else []
    found = outcome.columns(columns, request.outcome)
    covariates = _listed(columns, "covariates", request.covariates)
    own_strata = _listed(columns, "sampling/strata", strata)
    required = [*arm, *(found or []), *(column for _, column in covariates + own_strata)]
    selection = Selection(columns, request, required)
    endpoints = outcome.read(found, request.outcome, selection, findings) if found else None
    kept, vaccine = selection.kept, None
    if arm:
        vaccine = read_flag(arm[0][kept], request.arm.vaccine, "/arm/vaccine", findings)
    if not kept.any() and not findings.faults:
        detail = "No row is left to analyse. Check the file and early_event.event."
        findings.refuse("no_rows", detail)
    if vaccine is not None and endpoints is not None and kept.any():
        _check_arms(vaccine, endpoints.case, request, findings)

    def coded(listed: list[tuple[Covariate, pd.Series]]) -> list[Coded]:
        return [read_factor(column[kept], asked, findings) for asked, column in listed]

    factors, analysed = coded(covariates), int(kept.sum())
    level, examples = combine(factors, analysed)
    stratum = level if request.sampling.strata is None else combine(coded(own_strata), analysed)[0]
    if len(examples) > most_levels:
        detail = (
            f"The covariates have {len(examples):,} combinations of values, and at most "
            f"{most_levels:,} are allowed. Group a numeric one, as in "
            '{"column": "age", "breaks": [9, 12]}, or use fewer.'
        )
        findings.refuse("too_many_levels", detail, "/covariates")
    described = Covariates(
        factors=[each.factor for each in factors],
        levels=[[int(each.codes[row]) for each in factors] for row in examples[:most_levels]]
        if analysed
        else [],
    )
    return CohortReading(selection, vaccine, endpoints, described, level, strata, stratum)


def _listed(
    columns: Columns, field: str, covariates: list[Covariate]
) -> list[tuple[Covariate, pd.Series]]:
    return [
        (asked, columns.categories(pointer) if isinstance(asked, str) else columns.numbers(pointer))
        for index, asked in enumerate(covariates)
        if (pointer := f"/{field}/{index}") in columns
    ]


def _strata(request: TrialRequest) -> list[Covariate]:
    """A stratum that names a grouped covariate is grouped likewise."""
    if request.sampling.strata is None:
        return request.covariates
    grouped = {
        fold(column_of(item)): item for item in request.covariates if not isinstance(item, str)
    }
    return [
        grouped.get(fold(item), item) if isinstance(item, str) else item
        for item in request.sampling.strata
    ]


def _check_arms(vaccine: Flags, case: Flags, request: TrialRequest, findings: Findings) -> None:
    outcome = request.outcome.column
    for name, arm in zip(ARMS, (~vaccine, vaccine), strict=True):
        cases = case[arm]
        if not len(cases):
            detail = (
                f"Column {request.arm.column!r} leaves nobody in the {name} arm. "
                "The file must hold both arms: check arm.column and arm.vaccine."
            )
            findings.refuse("empty_arm", detail, "/arm/column", request.arm.column)
        elif cases.all() or not cases.any():
            code, who = ("no_non_cases", "non-cases") if cases.any() else ("no_cases", "cases")
            detail = (
                f"Column {outcome!r} has no {who} in the {name} arm, so that arm's risk cannot be "
                "modelled. Check outcome.event, or choose another endpoint."
            )
            findings.refuse(code, detail, "/outcome/column", outcome)
