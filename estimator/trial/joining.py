"""Turns assay results that come one to a row into columns of the trial's table."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from estimator.errors import LISTED_ROWS, Fault, InvalidInputError, name_rows, name_values
from estimator.numerics.arrays import Integers
from estimator.request import Label, TrialRequest
from estimator.trial.findings import READINGS_FILE, Findings
from estimator.trial.joined_table import JoinedTable
from estimator.trial.names import matches, suggest
from estimator.trial.row_matching import NOBODY, ValueFinder, match_ids
from estimator.trial.table import Column, Table

TRIAL_FILE = "the trial's file"
FREE_CELLS = 2_000_000
CELLS_PER_READING = 100
USES_PER_READING = 5
"""Two small files must not make a vast table, whether of empty cells or of the same readings."""


def join_readings(trial: Table, readings: Table, request: TrialRequest) -> Table:
    """Raises `InvalidInputError` with every fault of the join. The cells are judged later."""
    asked, join = request.readings, _Join(readings)
    if asked is None:
        detail = (
            "A table of readings was given, but not what to take from it. Set readings."
            "value_column and readings.columns."
        )
        raise InvalidInputError([Fault(code="missing_field", detail=detail, pointer="/readings")])
    known = ids = None
    if request.id_column is None:
        detail = "readings are joined on id_column. Set it to the column that both files share."
        join.findings.refuse("missing_field", detail, "/id_column")
    else:
        known = join.find(trial, TRIAL_FILE, request.id_column, "/id_column")
        ids = join.find(readings, READINGS_FILE, request.id_column, "/id_column")
    results = join.find(readings, READINGS_FILE, asked.value_column, "/readings/value_column")
    _check_size(len(asked.columns), trial, readings)
    selected = join.select_all(asked.columns)
    for name in asked.columns:
        if clashing := matches(name, trial.names):
            detail = (
                f"readings.columns makes a column {name!r}, but {TRIAL_FILE} has "
                f"{trial.names[clashing[0]]!r} already. Choose another name."
            )
            join.findings.refuse("column_clash", detail, _pointer(name), name)
    if known is None or ids is None or results is None:
        raise InvalidInputError(join.findings.faults)

    participant, owner = match_ids(known, ids)
    join.check_owners(selected, ids, owner)
    if join.findings.faults:
        raise InvalidInputError(join.findings.faults)

    columns, origins = list(trial.columns), {}
    for name, rows in selected.items():
        position = pd.Index(owner[rows]).get_indexer(pd.Index(participant))
        columns.append(_spread(name, results.take(rows), position))
        has = position >= 0
        origins[name] = pd.Series(readings.row_numbers[rows][position[has]], trial.row_numbers[has])
    notes = trial.parsing.notes + [f"In {READINGS_FILE}: {note}" for note in readings.parsing.notes]
    parsing = trial.parsing.model_copy(update={"notes": notes})
    return JoinedTable(columns, trial.row_numbers, parsing, trial, readings, results.name, origins)


def _check_size(columns: int, trial: Table, readings: Table) -> None:
    participants, results = len(trial.row_numbers), len(readings.row_numbers)
    if columns * participants > FREE_CELLS + CELLS_PER_READING * results:
        detail = (
            f"readings.columns makes {columns:,} columns for {participants:,} participants from "
            f"only {results:,} readings. List only the columns that the analysis uses."
        )
        fault = Fault(code="too_many_columns", detail=detail, pointer=_pointer())
        raise InvalidInputError([fault])


def _spread(name: str, results: Column, position: Integers) -> Column:
    """One cell for each participant: an empty one where `position` is negative."""
    texts, codes = results.texts, results.codes[position]
    if (position < 0).any():
        codes[position < 0] = len(texts)
        texts = pa.concat_arrays([texts, pa.array([""], texts.type)])
    return replace(results, name=name, texts=texts, codes=codes)


def _first(texts: pa.Array, most: int) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return name_values(texts[:most].to_pylist(), most) + more


def _pointer(*names: str) -> str:
    escaped = (name.replace("~", "~0").replace("/", "~1") for name in names)
    return "/".join(["/readings/columns", *escaped])


class _Join:
    def __init__(self, readings: Table) -> None:
        self._readings, self.findings = readings, Findings()
        self._finders: dict[str, ValueFinder] = {}

    def find(self, table: Table, file: str, wanted: str, pointer: str) -> Column | None:
        found = matches(wanted, table.names)
        if len(found) == 1:
            return table.columns[found[0]]
        if found:
            detail = f"{len(found)} columns of {file} match {wanted!r}. Rename them in the file."
            self.findings.refuse("ambiguous_column", detail, pointer, wanted)
        else:
            advice = suggest(wanted, table.names, self.findings)
            detail = f"There is no column {wanted!r} in {file}. {advice}"
            self.findings.refuse("unknown_column", detail, pointer, wanted)
        return None

    def select_all(self, selectors: dict[str, dict[str, Label]]) -> dict[str, Integers]:
        """The rows of each new column."""
        selected, room = {}, FREE_CELLS + USES_PER_READING * len(self._readings.row_numbers)
        for name, selector in selectors.items():
            selected[name] = self._select(name, selector)
            if (room := room - len(selected[name])) < 0:
                detail = (
                    f"The selectors up to {name!r} choose the same rows of {READINGS_FILE} over "
                    "and over. Give each the values that tell its rows from the others'."
                )
                self.findings.refuse("duplicate_reading", detail, _pointer())
                raise InvalidInputError(self.findings.faults)
        return selected

    def _select(self, name: str, selector: dict[str, Label]) -> Integers:
        """No row, if the selector is at fault."""
        rows: Integers = np.arange(len(self._readings.row_numbers))
        so_far: list[str] = []
        for column_name, wanted in selector.items():
            pointer = _pointer(name, column_name)
            column = self.find(self._readings, READINGS_FILE, column_name, pointer)
            if column is None:
                return rows[:0].copy()
            finder = self._finders.setdefault(column.name, ValueFinder(self._readings, column))
            narrowed = rows[finder.texts_meaning(wanted)[column.codes[rows]]]
            if not len(narrowed):
                held = column.take(rows).labelled().texts
                among = f" where {' and '.join(so_far)}" if so_far else ""
                detail = (
                    f"Reading {name!r} matches no row of {READINGS_FILE}:{among} {column.name!r} "
                    f"is never {wanted!r}, but {_first(held, 12)}. Correct readings.columns."
                )
                self.findings.refuse("reading_not_found", detail, pointer, column.name)
                return narrowed
            rows = narrowed
            so_far.append(f"{column.name!r} is {wanted!r},")
        return rows

    def check_owners(self, selected: dict[str, Integers], ids: Column, owner: Integers) -> None:
        used = np.zeros(len(owner), dtype=bool)
        for name, rows in selected.items():
            used[rows] = True
            owned = rows[owner[rows] != NOBODY]
            repeated = owned[pd.Index(owner[owned]).duplicated(keep=False)]
            self._refuse(
                "duplicate_reading",
                f"Reading {name!r} has more than one row for",
                ids,
                repeated,
                "Keep one, or add the column that tells them apart to its selector.",
                _pointer(name),
            )
        self._refuse(
            "unknown_participant",
            f"There are readings, but no row in {TRIAL_FILE}, for",
            ids,
            np.flatnonzero(used & (owner == NOBODY)),
            "Correct the ids or remove those rows. To analyse part of a trial, keep everyone in "
            "its file and use where.",
            "/id_column",
        )

    def _refuse(
        self, code: str, seen: str, ids: Column, rows: Integers, remedy: str, pointer: str
    ) -> None:
        if not len(rows):
            return
        numbers, who = self._readings.row_numbers[rows], ids.take(rows).texts
        self.findings.faults.append(
            Fault(
                code=code,
                detail=f"{seen} {ids.name} {_first(who, 3)}: see {name_rows(numbers)} of "
                f"{READINGS_FILE}. {remedy}",
                pointer=pointer,
                column=ids.name,
                rows=numbers[:LISTED_ROWS].tolist(),
                row_count=len(numbers),
            )
        )
