"""Decides which rows are analysed, and counts the others."""

import numpy as np
import pandas as pd

from estimator.numerics.arrays import Flags
from estimator.request import TrialRequest
from estimator.results import RowCounts
from estimator.trial.columns import Columns
from estimator.trial.repeated_participants import refuse_repeats
from estimator.trial.two_valued import read_flag

EARLY = "/early_event/column"


class Selection:
    def __init__(self, columns: Columns, request: TrialRequest, required: list[pd.Series]) -> None:
        """Leaves out early events, and the rows that lack a `required` value."""
        findings, rows = columns.findings, len(columns.rows)
        if "/id_column" in columns:
            refuse_repeats(columns.identifiers("/id_column"), findings)
        self._filtered_out, early = columns.filtered_out, np.zeros(rows, dtype=bool)
        if request.early_event and EARLY in columns:
            column = columns.two_valued(EARLY, request.early_event.event)
            flags = read_flag(column, request.early_event.event, "/early_event/event", findings)
            early, required = early if flags is None else flags, [*required, column]

        incomplete = np.zeros(rows, dtype=bool)
        for column in (*required, *columns.also_required):
            missing = column.isna().to_numpy() & ~early
            incomplete |= missing
            if not request.drop_incomplete and column.name not in findings.failed_formulas:
                remedy = "Fill it in, or set drop_incomplete to leave such rows out."
                findings.refuse_rows("missing_value", column, missing, "has no value", remedy)
        self.kept: Flags = ~early & ~incomplete
        self.early_events, self.dropped = int(early.sum()), int(incomplete.sum())
        self.ended: Flags = np.zeros(rows, dtype=bool)
        """Those whose follow-up ended by the marker visit."""
        self.ended_before_marker = 0
        if self.dropped and request.drop_incomplete:
            findings.warn(
                "rows_dropped",
                f"{self.dropped:,} of {rows:,} rows lack an arm, an outcome, a time or a covariate "
                "and were left out, as drop_incomplete asks. The curves are biased if those "
                "participants differ from the rest.",
            )

    def counts(self) -> RowCounts:
        return RowCounts(
            rows=len(self.kept) + self._filtered_out,
            filtered_out=self._filtered_out,
            analysed=int(self.kept.sum()),
            early_events=self.early_events,
            ended_before_marker=self.ended_before_marker,
            dropped=self.dropped,
        )

    def leave_out_ended(self, ended: Flags, case: Flags) -> None:
        """Both are flags of the rows kept so far."""
        self.ended[self.kept] = ended
        self.kept = self.kept & ~self.ended
        self.early_events += int((ended & case).sum())
        self.ended_before_marker = int((ended & ~case).sum())
