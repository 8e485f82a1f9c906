"""Tidy CSV."""

import csv

import pandas as pd

from vecurve.documents import Finished
from vecurve.refusal import RefusalError
from vecurve.reporting.kinds import kind_of

FORMULA = r"^\s*[=+\-@]|^[\t\r]"


def curves_csv(result: Finished) -> bytes:
    return table_csv(result, "curves")


def table_csv(result: Finished, name: str) -> bytes:
    tables = kind_of(result).tables
    if name not in tables:
        detail = f"This result has no {name} table. It has: {', '.join(tables)}."
        raise RefusalError("no_such_table", detail, 404)
    frame = tables[name](result)
    if "warnings" in frame:
        return to_csv(frame)
    # The table travels without the result, so it carries the warnings' codes itself.
    codes = " ".join(dict.fromkeys(notice.code for notice in result.warnings))
    # Programs may count columns, so `warnings` keeps its place ahead of `measure`.
    frame.insert(len(frame.columns.drop("measure", errors="ignore")), "warnings", codes)
    return to_csv(frame)


def to_csv(frame: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = frame.set_axis(_defused(frame.columns.to_series()), axis=1)
    for name in safe.select_dtypes(exclude="number"):
        safe[name] = _defused(safe[name].astype("str"))
    # Quoted text stays in one cell even where the spreadsheet splits at semicolons.
    plain = safe.to_csv(index=False, lineterminator="\n")
    if ";" in plain or "\t" in plain:
        return safe.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).encode()
    return plain.encode()


def _defused(texts: pd.Series) -> pd.Series:
    risky = texts.str.contains(FORMULA, na=False) & pd.to_numeric(texts, errors="coerce").isna()
    return texts.mask(risky, "'" + texts)
