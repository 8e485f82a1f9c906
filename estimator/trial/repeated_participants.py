"""Finds participants who have more than one row."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from estimator.errors import name_rows
from estimator.numerics.arrays import Flags
from estimator.trial import spellings
from estimator.trial.findings import Findings
from estimator.trial.names import fold, words_of
from estimator.trial.table import Column, Table

_PERSON = (
    "u?subj(ect)?|participant|part|ppt|patient|pat|pt|p|person|volunteer|child|infant|pub|rand"
)
OF_PARTICIPANTS = re.compile(
    rf"((unique|study)?({_PERSON})(id|identifier|idnum|no|nr|num|number|code)"
    r"|(study|record|screening)?id(no|nr|num|number)?|subj(ect)?|participant|patient)"
)
OF_ANYTHING = re.compile(r".*(id|identifier)")
"""Such as a household's or a matched pair's, which may well repeat."""
FEWEST_DISTINCT = 10
MOST_ROWS_EACH = 200


def refuse_repeats(ids: pd.Series, findings: Findings) -> None:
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


def warn_of_repeats(table: Table, findings: Findings) -> None:
    """Where the request names no id. Rows without one are often alike, and are no fault."""
    named = [("".join(words_of(column.name)), column) for column in table.columns]
    if any(name == "usubjid" and not _repeats(column).any() for name, column in named):
        return  # CDISC's other ids need be unique only within a site.
    for name, column in named:
        personal, rows = OF_PARTICIPANTS.fullmatch(name), len(column.codes)
        if not (personal or OF_ANYTHING.fullmatch(name)):
            continue
        fewest = max(FEWEST_DISTINCT, rows / (MOST_ROWS_EACH if personal else 4))
        repeats = _repeats(column) & (len(column.texts) >= fewest)
        if repeats.any() and (personal or _whole_rows_repeat(table, repeats)):
            findings.warn(
                "duplicate_participant",
                f"Column {column.name!r} looks like the participants' id, and repeats an earlier "
                f"value in {name_rows(table.row_numbers[repeats])}. Each row was counted as a "
                "participant, which biases the results and narrows the bands. Keep one row for "
                "each, with where or by giving a long table as readings. If another column is the "
                "id, name it as id_column.",
            )
            return


def _repeats(column: Column) -> Flags:
    distinct = pc.dictionary_encode(pc.utf8_lower(column.texts)).indices.to_numpy()
    missing = column.among(spellings.NO_RESULT)
    return np.asarray(pd.Index(distinct[column.codes]).duplicated() & ~missing[column.codes])


def _whole_rows_repeat(table: Table, repeats: Flags) -> bool:
    """Nearly all of them, apart from any column that numbers the rows."""
    cells = pd.DataFrame(
        np.column_stack([x.codes for x in table.columns if len(x.texts) < len(repeats)])
    )
    return bool(cells.duplicated().to_numpy()[repeats].mean() >= 0.9)
