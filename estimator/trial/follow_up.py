"""The columns of an event and of the time over which it was watched for."""

import numpy as np
import pandas as pd

from estimator.numerics.arrays import Flags
from estimator.request import DateColumns, Endpoint
from estimator.trial import dates
from estimator.trial.columns import Columns
from estimator.trial.findings import Findings
from estimator.trial.names import fold
from estimator.trial.two_valued import label_key, read_flag

OUTCOME, TIME, VISIT = "/outcome/column", "/outcome/time_column", "/outcome/marker_time"
START, END = f"{TIME}/start", f"{TIME}/end"


def time_columns(columns: Columns, asked: Endpoint) -> list[pd.Series] | None:
    """The follow-up, and then the marker visit's time if that is a column."""
    pair, visits = asked.time_column, [VISIT] * isinstance(asked.marker_time, str)
    pointers = [START, END] if isinstance(pair, DateColumns) else [TIME]
    if not all(pointer in columns for pointer in pointers + visits):
        return None
    if not isinstance(pair, DateColumns):
        return [columns.numbers(pointer) for pointer in pointers + visits]
    start, end, *visit = (columns.cells(each, labelled=False) for each in pointers + visits)
    return [
        dates.days_between(start, end, pair),
        *(dates.days_to_visit(start, end, cells, pair) for cells in visit),
    ]


def check_times(time: pd.Series, findings: Findings, *, zero_allowed: bool = False) -> None:
    findings.refuse_rows(
        "invalid_time",
        time,
        time.to_numpy() < 0,
        "gives a negative time",
        "Correct it, or list it in missing_values if it is a code.",
    )
    findings.refuse_rows(
        "invalid_time",
        time,
        (time.to_numpy() == 0) & (not zero_allowed),
        "gives a time of zero",
        "Nothing can be seen in no time: correct or remove those rows, or count the first day.",
    )


def read_events(column: pd.Series, asked: Endpoint, findings: Findings) -> Flags | None:
    """In CDISC's CNSR, 0 is the event, and every positive whole number a reason for censoring."""
    if fold(str(column.name)) == "cnsr":
        if label_key(asked.event) == "1":
            findings.warn(
                "event_coding_suspect",
                f"Column {column.name!r} is read with 1 as the event. By CDISC's rule 0 is the "
                "event there and 1 is censoring, and then every curve is wrong: set outcome.event "
                "to 0.",
            )
        elif label_key(asked.event) == "0":
            reasons = column.astype(str).str.fullmatch(r"[1-9]\d*").to_numpy(dtype=bool)
            column = column.astype(object).mask(np.asarray(reasons), "1")
    return read_flag(column, asked.event, "/outcome/event", findings)
