"""Columns of two values: the arm, the outcome and early events."""

import math
import re

import numpy as np
import pandas as pd

from estimator.errors import name_values
from estimator.numerics.arrays import Flags, Integers
from estimator.request import Label
from estimator.trial.findings import Findings
from estimator.trial.names import fold

NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
SYNONYMS = dict.fromkeys(["true", "t", "yes", "y", "vaccine"], "1") | dict.fromkeys(
    ["false", "f", "no", "n", "placebo"], "0"
)


def as_number(value: object) -> float | None:
    text = str(value).strip()
    return float(text) if NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def spell_number(number: float) -> str:
    return f"{number + 0.0:.15g}"


def label_key(label: object) -> str:
    number, text = as_number(label), fold(str(label))
    return SYNONYMS.get(text, text) if number is None else spell_number(number)


def _tally(column: pd.Series) -> tuple[Integers, pd.Index, Integers]:
    """Each row's code (-1 for none), the values as they first appear, and their counts."""
    if isinstance(column.dtype, pd.CategoricalDtype) and len(column.cat.categories) == 2:
        # The usual case needs no hashing: categories are made in the order of the file.
        codes = column.cat.codes.to_numpy()
        counts = np.array([np.count_nonzero(codes == code) for code in (0, 1)])
        if counts.all() and codes[0] == 0:
            return codes, column.cat.categories, counts
    codes, values = pd.factorize(column)
    return codes, values, np.bincount(codes + 1, minlength=len(values) + 1)[1:]


def read_flag(column: pd.Series, marks: Label, pointer: str, findings: Findings) -> Flags | None:
    """Where the column holds `marks`, or None if it is not a column of that and one other value.

    `pointer` is the request's field for `marks`. A missing value is left to the caller.
    """
    codes, values, rows = _tally(column)
    keys = np.array([label_key(value) for value in values] + [""], dtype=object)
    shown = [spell_number(value) if isinstance(value, float) else str(value) for value in values]
    wanted, field = label_key(marks), pointer[1:].replace("/", ".")
    counts = pd.Series(rows).groupby(keys[:-1]).sum()
    others = counts.drop(wanted, errors="ignore").sort_values(ascending=False, kind="stable").index
    nobody_early = pointer.startswith("/early_event") and len(others) == 1
    if wanted not in counts.index and len(values) and not nobody_early:
        detail = (
            f"Column {column.name!r} never holds {marks!r}; it holds {name_values(shown)}. "
            f"Set {field} to the right one."
        )
        code = "no_cases" if pointer == "/outcome/event" and len(others) == 1 else "unknown_value"
        findings.refuse(code, detail, pointer, str(column.name))
        return None
    if len(others) > 1:
        extra = ~pd.Series(keys).isin([wanted, others[0]]).to_numpy()
        extra[-1] = False
        findings.refuse_rows(
            "third_arm" if pointer.startswith("/arm") else "third_outcome",
            column,
            extra[codes],
            "must hold two values, but also holds "
            f"{name_values([shown[i] for i in np.flatnonzero(extra)])}",
            "Correct or remove those rows."
            + findings.recall("event_coding_suspect") * (pointer == "/outcome/event"),
        )
        return None
    if wanted == "1" and len(others) and others[0] == "2":
        findings.warn(
            "coding_unusual",
            f"Column {column.name!r} is coded 1 and 2, and {field} takes 1. If it should be 2, "
            f"every curve is wrong: check {field}.",
        )
    return np.asarray((keys == wanted).take(codes), dtype=bool)
