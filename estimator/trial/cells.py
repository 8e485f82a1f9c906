"""One column under one request: its numbers, and which of its texts mean what."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from estimator.errors import name_values
from estimator.numerics.arrays import Flags
from estimator.request import Label, TrialRequest
from estimator.trial import error_cells, numbers, spellings
from estimator.trial.findings import Findings
from estimator.trial.sentinels import likely_sentinels
from estimator.trial.table import Column, Table

LARGEST_NUMBER = 1e15


class Cells:
    """Every mask here has one entry for each of the column's distinct texts."""

    def __init__(
        self,
        table: Table,
        column: Column,
        request: TrialRequest,
        findings: Findings,
        *,
        dilutions: bool = False,
    ) -> None:
        self.column, self._findings = column, findings
        self._table, self._request = table, request
        read = (
            replace(column, texts=numbers.slashes_as_colons(column.texts)) if dilutions else column
        )
        self._rows = pd.Index(table.row_numbers, copy=False)
        self.values, self.undecided = table.values(read)
        self.values = np.where(np.abs(self.values) > LARGEST_NUMBER, np.nan, self.values)
        self.bound = read.numbers.bound
        self.declared_missing = self._listed(request.missing_values)
        self.declared_below = self._listed(request.below_limit_values) & ~self.declared_missing
        self.missing = (
            column.among(spellings.NO_RESULT) & ~self.declared_below
        ) | self.declared_missing
        self.exact = np.isfinite(self.values) & (self.bound == numbers.EXACT) & ~self.missing

    @cached_property
    def as_readings(self) -> "Cells":
        """The same cells in an assay's column, where 1/40 is a dilution."""
        if not self.matching("[/⁄]").any():
            return self
        return Cells(self._table, self.column, self._request, self._findings, dilutions=True)

    def matching(self, pattern: str) -> Flags:
        found = pc.match_substring_regex(self.column.texts, pattern)
        return np.asarray(found.to_numpy(zero_copy_only=False))

    def series(self, by_text: NDArray[np.float64]) -> pd.Series:
        return pd.Series(
            by_text.take(self.column.codes), self._rows, name=self.column.name, copy=False
        )

    def categories(self, texts: Sequence[str], missing: Flags) -> pd.Series:
        codes, distinct = pd.factorize(np.array(texts, dtype=object))
        by_text = pd.Categorical.from_codes(np.where(missing, -1, codes), pd.Index(distinct))
        values = pd.Categorical.from_codes(
            by_text.codes.take(self.column.codes), dtype=by_text.dtype, validate=False
        )
        return pd.Series(values, self._rows, name=self.column.name, copy=False)

    def texts(self, mask: Flags) -> list[str]:
        return list(self.column.texts.filter(mask).slice(0, 100).to_pylist())

    def refuse(self, mask: Flags, why: str, remedy: str, code: str = "unreadable_value") -> None:
        if mask.any():
            seen = f"holds {name_values(self.texts(mask), 3)}, {why},"
            self._findings.refuse_rows(
                code, self.series(self.values), mask[self.column.codes], seen, remedy
            )

    def refuse_errors(self) -> None:
        """In any role. They then count as missing, so that no other cause is given."""
        errors = self.column.matching(error_cells.ERROR) & ~self.missing & ~self.declared_below
        if errors.any() and self.column.name not in self._findings.failed_formulas:
            self._findings.failed_formulas.add(self.column.name)
            unsaved = self.column.matching(error_cells.UNSAVED_FORMULA)
            self.refuse(
                errors & unsaved,
                "which stands for a formula without a saved value",
                "Open the workbook in Excel or LibreOffice, recalculate it, and save it.",
            )
            self.refuse(
                errors & ~unsaved,
                "which is the error of a spreadsheet's formula",
                "Correct the formula, or list the error in missing_values.",
            )
        self.missing = self.missing | errors

    def refuse_undecided(self) -> None:
        self.refuse(
            self.undecided & ~self.missing,
            "whose mark could be a decimal or a thousands separator",
            "Upload the file again with decimal set to point or comma.",
        )

    def refuse_ambiguous(self) -> Flags:
        ambiguous = self.column.among(spellings.AMBIGUOUS) & ~self.missing & ~self.declared_below
        self.refuse(
            ambiguous,
            "which could mean 'not detected' or 'not done'",
            "List it in below_limit_values or in missing_values.",
        )
        return ambiguous

    def warn_of_sentinels(self) -> None:
        ordinary = np.where(self.exact & ~self.declared_below, self.values, np.nan)
        for value in likely_sentinels(ordinary, self.column.counts):
            self._findings.warn(
                "likely_sentinel",
                f"Column {self.column.name!r} holds {value:.10g} in "
                f"{self.column.counts[ordinary == value].sum():,} rows. It was read as a real "
                "value, which distorts the curves if it is a code for 'no result'. If so, list "
                "it in missing_values.",
            )

    def _listed(self, labels: list[Label]) -> Flags:
        if not labels:
            return np.zeros(len(self.values), dtype=bool)
        parsed = numbers.parse(pa.array([str(label).strip() for label in labels]))
        listed = self.column.among([spellings.canonical(str(label)) for label in labels])
        for value, bound in zip(parsed.value, parsed.bound, strict=True):
            listed |= (self.values == value) & (self.bound == bound)
        return listed
