"""The columns of an event and of the time over which it was watched for."""

import numpy as np
import pandas as pd

from estimator.numerics.arrays import Flags
from estimator.request import DateColumns, Endpoint
from estimator.trial.columns import Columns
from estimator.trial.date_column import DateColumn
from estimator.trial.dates import days_from_start
from estimator.trial.findings import Findings
from estimator.trial.names import fold
from estimator.trial.two_valued import label_key, read_flag

OUTCOME, TIME, VISIT = "/outcome/column", "/outcome/time_column", "/outcome/marker_time"
START, END = f"{TIME}/start", f"{TIME}/end"


def time_columns(columns: Columns, asked: Endpoint) -> list[pd.Series] | None:
    """The follow-up, and then the marker visit's time if that is a column.

    None if one was not found, or its dates are at fault.
    """
    pair, visits = asked.time_column, [VISIT] * isinstance(asked.marker_time, str)
    pointers = ([START, END] if isinstance(pair, DateColumns) else [TIME]) + visits
    if not all(pointer in columns for pointer in pointers):
        return None
    read = [DateColumn(columns.cells(pointer, labelled=False)) for pointer in pointers]
    if isinstance(pair, DateColumns):
        return _since_start(read, pair, columns)
    dated = [column for column in read if column.is_calendar]
    for column in dated:
        column.cells.refuse(
            column.dated,
            "which are dates and not lengths of time",
            'Give outcome.time_column as two columns of dates: {"start": ..., "end": ...}.',
            "mixed_dates",
        )
    return None if dated else [columns.numbers(pointer) for pointer in pointers]


def _since_start(
    read: list[DateColumn], pair: DateColumns, columns: Columns
) -> list[pd.Series] | None:
    if (days := days_from_start(read, pair, columns.findings)) is None:
        return None
    start, *others = (each.cells.series(np.where(each.cells.missing, np.nan, 1)) for each in read)
    columns.also_required.append(start)
    # A row without a start is left out on that account, so the others get a stand-in there.
    times = [given * np.nan_to_num(each, nan=1) for given, each in zip(others, days, strict=True)]
    for time, column in zip(times, read[1:], strict=True):
        if column.is_calendar or time is times[0]:
            time.attrs = {"start": start.name, "same_day": int(pair.count_first_day)}
    return times


def check_times(time: pd.Series, findings: Findings, *, zero_allowed: bool = False) -> None:
    """A time that came from dates names its start in `attrs`."""
    negative, zero = "gives a negative time", "gives a time of zero"
    remedy, first_day = "Correct it, or list it in missing_values if it is a code.", ""
    if start := time.attrs.get("start"):
        negative, zero = f"is before {start!r}", f"is the same day as {start!r}"
        remedy = "Correct those dates, and check that start and end are not swapped."
        first_day = " (outcome.time_column.count_first_day)"
    early = time.to_numpy() < time.attrs.get("same_day", 0)
    findings.refuse_rows("invalid_time", time, early, negative, remedy)
    findings.refuse_rows(
        "invalid_time",
        time,
        (time.to_numpy() == 0) & ~early & (not zero_allowed),
        zero,
        "Nothing can be seen in no time: correct or remove those rows, or count the first "
        f"day{first_day}. For a time to event, outcome.marker_time 0 leaves them out.",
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
