"""Decides which rows are analysed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimator.numerics.arrays import Flags
from estimator.request import Analysis
from estimator.trial.findings import Findings, fold
from estimator.trial.two_valued import read_flag

EARLY = "/early_event/column"
REQUIRED = ("/arm/", "/outcome/", "/covariates/", "/sampling/")


@dataclass(frozen=True)
class Selection:
    kept: Flags
    early_events: int
    dropped: int


def select_rows(
    columns: dict[str, pd.Series], rows: int, analysis: Analysis, findings: Findings
) -> Selection:
    if "/id_column" in columns:
        _check_ids(columns["/id_column"], findings)
    early = np.zeros(rows, dtype=bool)
    if analysis.early_event and EARLY in columns:
        flags = read_flag(
            columns[EARLY], analysis.early_event.event, "/early_event/event", findings
        )
        early = early if flags is None else flags

    incomplete = np.zeros(rows, dtype=bool)
    required = {
        c.name: c for pointer, c in columns.items() if pointer.startswith((*REQUIRED, EARLY))
    }
    for column in required.values():
        missing = column.isna().to_numpy() & ~early
        incomplete |= missing
        if not analysis.drop_incomplete:
            remedy = "Fill it in, or set drop_incomplete to leave such rows out."
            findings.refuse_rows("missing_value", column, missing, "has no value", remedy)
    dropped = int(incomplete.sum())
    if dropped and analysis.drop_incomplete:
        findings.warn(
            "rows_dropped",
            f"{dropped:,} of {rows:,} rows lack an arm, an outcome or a covariate and were left "
            "out, as drop_incomplete asks. The curves are biased if those participants differ "
            "from the rest.",
        )
    return Selection(~early & ~incomplete, int(early.sum()), dropped)


def _check_ids(ids: pd.Series, findings: Findings) -> None:
    comparable = (
        ids if pd.api.types.is_numeric_dtype(ids) else ids.map(lambda i: fold(str(i)), "ignore")
    )
    findings.refuse_rows(
        "duplicate_participant",
        ids,
        (comparable.duplicated(keep=False) & ids.notna()).to_numpy(),
        "repeats a participant",
        "Keep one row for each participant.",
    )
