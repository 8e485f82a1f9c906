"""Follow-up from a start and an end, which are both dates or both day numbers."""

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.request import DateColumns
from estimator.trial.date_column import DateColumn
from estimator.trial.date_spellings import Order
from estimator.trial.findings import Findings

SET_ORDER = (
    "Set outcome.time_column.order to day_first or month_first, or write the dates as 2021-03-25."
)


def days_from_start(
    columns: list[DateColumn], asked: DateColumns, findings: Findings
) -> list[Floats] | None:
    """Of a start, an end and perhaps a marker visit: each row's days to the end, and to the visit.

    None if a column is at fault.
    """
    before = len(findings.faults)
    for column in columns:
        column.check()
    _check_alike(columns)
    order = _order(columns, asked)
    if len(findings.faults) > before:
        return None
    start, end, *visits = (column.by_row(order) for column in columns)
    origin = start - asked.count_first_day
    if visits and not _is_on_the_clock(columns, visits[0], origin, end):
        return None if len(findings.faults) > before else [end - origin, *visits]
    return [each - origin for each in (end, *visits)]


def _check_alike(columns: list[DateColumn]) -> None:
    """Day numbers have no known origin. A visit's may count from the start, beside any pair."""
    if dated := next((column for column in columns if column.is_calendar), None):
        for column in columns[:2]:
            column.cells.refuse(
                column.numbered & (not column.is_calendar),
                f"which are numbers, while {dated.name!r} holds calendar dates",
                "Give both as dates, or both as day numbers from one origin.",
                "mixed_dates",
            )


def _order(columns: list[DateColumn], asked: DateColumns) -> Order:
    """The request decides; else the dates, in any of the columns, that have only one reading."""
    orders: tuple[Order, Order] = ("day_first", "month_first")
    columns = [column for column in columns if column.is_calendar]
    fits = {order: [np.isfinite(column.days(order)) for column in columns] for order in orders}
    only = {
        order: [this & ~that for this, that in zip(fits[order], fits[other], strict=True)]
        for order, other in (orders, orders[::-1])
    }
    votes = {order: sum(map(DateColumn.count, columns, only[order])) for order in orders}
    commoner = max(orders, key=votes.__getitem__)
    chosen: Order = asked.order or commoner
    (other,) = set(orders) - {chosen}
    for column, contrary in zip(columns, only[other], strict=True):
        column.cells.refuse(
            contrary,
            f"which is {other}, while "
            f"{'outcome.time_column.order is' if asked.order else 'other dates are'} {chosen}",
            "Correct the order or those dates, or write all the dates as 2021-03-25.",
            "invalid_date" if asked.order else "ambiguous_date",
        )
    if asked.order is None and not votes[chosen]:
        for column in columns:
            differs = np.abs(column.days("day_first") - column.days("month_first")) > 0
            why = "whose day and month could be either way round"
            column.cells.refuse(differs, why, SET_ORDER, "ambiguous_date")
    elif asked.order is None and len(columns) > 1 and _year_could_lead(columns, chosen):
        for column in columns:
            why = "whose year could come first or last"
            column.cells.refuse(column.either_order, why, SET_ORDER, "ambiguous_date")
    return chosen


def _year_could_lead(columns: list[DateColumn], chosen: Order) -> bool:
    """21/03/04 may be in 2021. That is ruled out if it puts more ends before their starts."""

    def reversals(order: Order) -> int:
        return int((columns[1].by_row(order) < columns[0].by_row(order)).sum())

    possible = all(
        np.isfinite(each.days("year_first")[each.either_order]).all() for each in columns
    )
    return possible and reversals("year_first") <= reversals(chosen)


def _is_on_the_clock(columns: list[DateColumn], visit: Floats, origin: Floats, end: Floats) -> bool:
    """Whether the visit is a date or day number like the start, and not the days since it."""
    start_column, _, column = columns
    known = np.isfinite(visit + origin + end)
    if column.is_calendar or not known.any():
        return column.is_calendar
    visit, origin, end = visit[known], origin[known], end[known]
    as_days = np.median(visit) <= (end - origin).max()
    if start_column.is_calendar:
        column.cells.refuse(
            column.numbered & (not as_days),
            "which are neither dates nor days within the follow-up",
            f"Give the visits as dates, or as days since {start_column.name!r}.",
            "mixed_dates",
        )
        return False
    on_the_clock = np.median(visit - origin) >= 0
    if as_days and on_the_clock and origin.any():
        column.cells.refuse(
            column.numbered,
            f"which could be day numbers like those of {start_column.name!r}, or days since then",
            "Give outcome.time_column as one column of days, and marker_time in days from the "
            "same start.",
            "ambiguous_date",
        )
    return not as_days
