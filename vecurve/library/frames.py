"""A file's table as a DataFrame that means the same."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from estimator.trial import Column, Table, slashes_as_colons

ORDINARY_BLANKS = ("", ".", "na", "n/a", "#n/a", "nan", "<na>", "null")
IDENTIFIER = r"^[+-]?(0\d+|\d{16,})$"
"""A number would lose the leading zeros, or the last digits."""
_DECORATED = re.compile(r"(.*[<>≤≥＜＞=:/⁄]\s*)(.+)", re.DOTALL)

Flags = NDArray[np.bool_]


def as_frame(table: Table) -> pd.DataFrame:
    """Beside the notes, `attrs` keeps what the cells alone would forget, for `restored_table`."""
    series, forgotten = [], dict[str, dict[str, object]]()
    for stored in table.columns:
        column = stored.labelled()
        values, undecided = _values(table, column)
        plain, blank = _plain(column, values), column.among(ORDINARY_BLANKS)
        if (plain | blank).all() and (plain.any() or column.blank.all()):
            series.append(pd.Series(_narrowed(values)[column.codes]))
        else:
            # Among text, NA may be North America.
            blank = column.blank
            series.append(pd.Series(_cells(column, values, plain)[column.codes]))
        about = {
            "labels": stored.labels,
            "undecided": undecided,
            "blanks": column.texts.filter(blank & ~column.blank).to_pylist(),
            "dates": _date_range(stored, values),
        }
        for what, memory in about.items():
            if memory:
                forgotten.setdefault(what, {})[column.name] = memory
    frame = pd.concat(series, axis=1).set_axis(table.names, axis=1)
    frame.attrs = {"notes": list(table.parsing.notes), "file": forgotten}
    return frame


def _values(table: Table, column: Column) -> tuple[NDArray[np.float64], list[str]]:
    """With the texts that the file leaves open. Only it can settle a titer such as 1/1.280."""
    values, undecided = table.values(column)
    if not (slashed := _matching(column, r"[/⁄].*[.,]")).any():
        return values, column.texts.filter(undecided).to_pylist()
    dilutions = replace(column, texts=slashes_as_colons(column.texts))
    slashed = slashed & dilutions.numbers.either
    titers, open_titers = table.values(dilutions)
    undecided = np.where(slashed, open_titers, undecided)
    return np.where(slashed, titers, values), dilutions.texts.filter(undecided).to_pylist()


def _date_range(column: Column, values: NDArray[np.float64]) -> list[object]:
    known = values[np.isfinite(values)]
    if column.date_unit is None or not len(known):
        return []
    return [column.date_unit, float(known.min()), float(known.max())]


def _matching(column: Column, pattern: str) -> Flags:
    found = pc.match_substring_regex(column.texts, pattern)
    return np.asarray(found.to_numpy(zero_copy_only=False))


def _plain(column: Column, values: NDArray[np.float64]) -> Flags:
    plain = np.isfinite(values) & ~_matching(column, _DECORATED.pattern)
    if _matching(column, IDENTIFIER).any():
        plain &= ~_matching(column, r"^[+-]?\d+$")
    return plain


def _narrowed(values: NDArray[np.float64]) -> np.ndarray:
    whole = (values == np.round(values)) & (np.abs(values) < 2**53)
    return values.astype(np.int64) if whole.all() else values


def _cells(column: Column, values: NDArray[np.float64], plain: Flags) -> np.ndarray:
    cells = np.array(column.texts.to_pylist(), dtype=object)
    cells[column.blank] = np.nan
    cells[plain] = [_number(value) for value in values[plain].tolist()]
    # The frame has no decimal mark of its own, so <0,5 becomes <0.5 and >1.280 perhaps >1280.
    for index in np.flatnonzero(np.isfinite(values) & ~plain & _matching(column, "[.,]")):
        if parts := _DECORATED.fullmatch(cells[index]):
            number = str(_number(float(values[index])))
            cells[index] = parts[1] + re.sub(r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\g<1>0", number)
    return cells


def _number(value: float) -> int | float:
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
