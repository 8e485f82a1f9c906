"""The columns that a request names, each read by the rules of its role."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from estimator.request import Label, TrialRequest
from estimator.trial import special_missing, spellings
from estimator.trial.cells import Cells
from estimator.trial.findings import Findings
from estimator.trial.joined_table import JoinedTable
from estimator.trial.names import locate
from estimator.trial.repeated_participants import warn_of_repeats
from estimator.trial.row_filter import matching_rows
from estimator.trial.table import Table
from estimator.trial.two_valued import spell_number
from estimator.trial.value_labels import means_a_label, naming, warn_of_contrary_labels

Request = TypeVar("Request", bound=TrialRequest)

ASSAYS = ("/marker/", "/markers/", "/baseline/")


class Columns:
    """A column is known by the JSON pointer of the field that names it.

    Each series has every row that `where` keeps, under the number that the user's editor shows.
    """

    def __init__(self, table: Table, request: TrialRequest) -> None:
        self._request, self.findings, rows = request, Findings(), len(table.row_numbers)
        self._table = table = matching_rows(table, request, self.findings)
        self.filtered_out = rows - len(table.row_numbers)
        if request.id_column is None:
            warn_of_repeats(table, self.findings)
        self.rows = pd.Index(table.row_numbers, copy=False)
        self.also_required: list[pd.Series] = []
        """Columns that went into another, and whose missing values are reported as their own."""
        if isinstance(table, JoinedTable):
            self.findings.origins = table.origins
        elif request.readings:
            detail = "The request has readings, but no table of them. Give it as readings=."
            self.findings.refuse("data_required", detail, "/readings")
        self._meant: dict[str, dict[str, Label]] = {}
        for note in table.parsing.notes:
            self.findings.warn("file_note", note)
        self._found = {
            pointer: table.columns[position]
            for pointer, position in locate(table.names, request, self.findings).items()
        }

    def __contains__(self, pointer: str) -> bool:
        return pointer in self._found

    def cells(self, pointer: str, *, labelled: bool = True) -> Cells:
        column, request = self._found[pointer], self._request
        below = request.below_limit_values
        if pointer.startswith(ASSAYS):
            labels = special_missing.as_readings(column.labels, below, request.missing_values)
        else:
            labels = special_missing.ordinary(column.labels)
            below = [value for value in below if not special_missing.is_special(str(value))]
            request = request.model_copy(update={"below_limit_values": below})
        if labelled and column.labels:
            column = replace(column, labels=labels).labelled()
        cells = Cells(self._table, column, request, self.findings)
        cells.refuse_errors()
        return cells

    def unnamed(self, wanted: Callable[[str], bool]) -> list[Cells]:
        """The columns that have no role, and whose name is `wanted`."""
        named = {column.name for column in self._found.values()}
        return [
            Cells(self._table, column, self._request, self.findings)
            for column in self._table.columns
            if column.name not in named and wanted(column.name)
        ]

    def two_valued(self, pointer: str, marks: Label) -> pd.Series:
        column, role = self._found[pointer], pointer.split("/")[1]
        field = "vaccine" if role == "arm" else "event"
        named = field in getattr(self._request, role).model_fields_set
        by_label = means_a_label(column, marks, named=named)
        if not by_label:
            warn_of_contrary_labels(column, marks, f"{role}.{field}", self.findings)
        elif not named:
            self._meant[role] = {field: naming(column, marks)}
        return _words(self.cells(pointer, labelled=by_label))

    def with_codes_named(self, request: Request) -> Request:
        """A default that found a label becomes its code, so that the request can be run again."""
        roles = {
            role: getattr(request, role).model_copy(update=meant)
            for role, meant in self._meant.items()
        }
        return request.model_copy(update=roles)

    def baseline_categories(self, pointer: str) -> pd.Series:
        cells = self.cells(pointer)
        cells.refuse_ambiguous()
        return _words(cells)

    def numbers(self, pointer: str) -> pd.Series:
        return _numbers(self.cells(pointer, labelled=False))

    def categories(self, pointer: str) -> pd.Series:
        cells = self.cells(pointer)
        if (cells.exact | cells.missing | cells.undecided).all() and not cells.missing.all():
            return _numbers(cells)
        missing = cells.column.among(spellings.ALWAYS_MISSING) | cells.declared_missing
        if (doubtful := cells.missing & ~missing).any():
            self.findings.warn(
                "code_read_as_value",
                f"Column {cells.column.name!r} is text, so {cells.texts(doubtful)[0]!r} "
                f"({cells.column.counts[doubtful].sum():,} rows) was read as one of its values. "
                "If it means 'no value', those rows form a group that does not exist: list it in "
                "missing_values.",
            )
        return cells.categories(cells.column.texts.to_pylist(), missing)

    def identifiers(self, pointer: str) -> pd.Series:
        ids = self.cells(pointer, labelled=False)
        return ids.categories(
            ids.column.texts.to_pylist(), ids.column.among(spellings.ALWAYS_MISSING)
        )


def _words(cells: Cells) -> pd.Series:
    """Words stay words; a number is spelt one way, whatever its decimal mark."""
    texts = cells.column.texts.to_pylist()
    for index in np.flatnonzero(cells.exact):
        texts[index] = spell_number(cells.values[index])
    return cells.categories(texts, cells.missing)


def _numbers(cells: Cells) -> pd.Series:
    cells.refuse_undecided()
    cells.refuse(
        ~(cells.exact | cells.missing | cells.undecided),
        "which is not a number",
        "Correct it, or list it in missing_values.",
    )
    cells.warn_of_sentinels()
    # What was refused gets a stand-in, so that it is not reported again.
    return cells.series(np.where(cells.missing, np.nan, np.where(cells.exact, cells.values, 1.0)))
