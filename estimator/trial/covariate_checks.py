"""Covariates and strata that have too many values, or too few."""

import numpy as np
import pandas as pd

from estimator.request import TrialRequest, column_of, is_continuous
from estimator.trial.covariates import Covariates, Factor
from estimator.trial.findings import Findings
from estimator.trial.names import fold


def check_levels(described: Covariates, levels: int, most_levels: int, findings: Findings) -> None:
    if levels > most_levels:
        detail = (
            f"The covariates have {levels:,} combinations of values, and at most "
            f"{most_levels:,} are allowed. Group a numeric one, as in "
            f'{{"column": "age", "breaks": [9, 12]}}, or use fewer.{described.offer_continuous}'
        )
        largest = max(described.factors, key=lambda factor: len(factor.values))
        findings.refuse("too_many_levels", detail, "/covariates", largest.name)
    elif described.offer_continuous:
        message = "Each value of a categorical covariate gets a term of its own."
        findings.warn("many_valued_covariate", message + described.offer_continuous)


def check_varies(column: pd.Series, values: int, findings: Findings) -> None:
    """`values` are counted after any grouping."""
    if values == 1 and not findings.names(column):
        grouped = pd.api.types.is_numeric_dtype(column) and column.nunique() > 1
        findings.refuse_rows(
            "constant_covariate",
            column,
            np.ones(len(column), dtype=bool),
            "falls in one group" if grouped else "has the same value",
            f"It can explain nothing: {'move its breaks, or ' * grouped}take it out of covariates.",
        )


def check_strata(strata: list[Factor], request: TrialRequest, findings: Findings) -> None:
    continuous = {fold(column_of(item)) for item in request.covariates if is_continuous(item)}
    for factor in strata:
        if factor.looks_continuous and fold(factor.name) in continuous:
            detail = (
                f"Column {factor.name!r} is a continuous covariate, and each of its "
                f"{len(factor.values):,} values would be a sampling stratum. Group the stratum by "
                "breaks, as the sampling did."
            )
            findings.refuse("not_applicable", detail, "/sampling/strata", factor.name)
