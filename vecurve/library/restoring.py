"""Gives a DataFrame from `read_table` back what its cells alone would forget.

The frame may have been edited since, so each memory applies only to cells that still match it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from estimator.errors import Fault, InvalidInputError
from estimator.request import Label
from estimator.trial import Column, DateUnit, Table, table_of


@dataclass(frozen=True)
class _RestoredTable(Table):
    undecided: dict[str, list[str]]
    """What the file left open. The frame's own numbers are no evidence on it."""

    def values(self, column: Column) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        values, undecided = super().values(column)
        if column.name in self.undecided:
            undecided = undecided | pd.Index(column.texts).isin(self.undecided[column.name])
        return np.where(undecided, np.nan, values), undecided


def restored_table(frame: pd.DataFrame) -> Table:
    table, labels = table_of(frame), _remembered(frame, "labels")
    dates = _remembered(frame, "dates")
    columns = [_coded(column, labels.get(column.name, {})) for column in table.columns]
    columns = [_dated(each, *dates[each.name]) if each.name in dates else each for each in columns]
    return _RestoredTable(
        columns, table.row_numbers, table.parsing, _remembered(frame, "undecided")
    )


def refuse_lost_blanks(frame: pd.DataFrame, below_limit_values: Sequence[Label]) -> None:
    listed = {str(label).strip().lower() for label in below_limit_values}
    faults = [
        Fault(
            code="invalid_value",
            detail=f"below_limit_values lists {blank!r}, which read_table made NaN in column "
            f"{name!r}. Give analyse the file itself.",
            pointer="/below_limit_values",
            column=name,
        )
        for name, blanks in _remembered(frame, "blanks").items()
        for blank in blanks
        if name in frame and blank.lower() in listed
    ]
    if faults:
        raise InvalidInputError(faults)


def _remembered(frame: pd.DataFrame, what: str) -> dict[str, Any]:
    return dict(frame.attrs.get("file", {}).get(what, {}))


def _dated(column: Column, unit: DateUnit, first: float, last: float) -> Column:
    """Still SAS's or Stata's dates, unless most have been made into something else."""
    values = column.numbers.value
    within = column.counts[(values >= first) & (values <= last)].sum()
    return (
        replace(column, date_unit=unit)
        if 2 * within > column.counts[~column.blank].sum()
        else column
    )


def _coded(column: Column, labels: dict[str, str]) -> Column:
    """The labels' codes again, since a request may name either."""
    if not labels:
        return column
    texts, codes = column.texts.to_pylist(), {label: code for code, label in labels.items()}
    if any(text in labels and text not in codes for text in texts):
        return column  # Recoded by the user, whose 1 need not be the file's.
    if any(label in labels and label != code for code, label in labels.items()):
        return column  # The frame shows labels that are numbers, and a request names what it sees.
    return replace(column, texts=pa.array([codes.get(text, text) for text in texts]), labels=labels)
