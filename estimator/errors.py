"""What can go wrong."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field

from estimator.frozen import Record
from estimator.results import GroupRisk, Notice, ObservedEffect, SensitivityFit
from estimator.results.in_words import group_in_words, overall_in_words

LISTED_ROWS = 20


class Fault(Record):
    """One thing that is wrong with the data or the request."""

    code: str
    detail: str
    pointer: str | None = Field(None, description="JSON pointer into the request.")
    column: str | None = None
    rows: list[int] | None = Field(None, description=f"The first {LISTED_ROWS} rows at fault.")
    row_count: int | None = None

    @classmethod
    def in_rows(
        cls, code: str, column: str, rows: Any, seen: str, remedy: str, file: str = ""
    ) -> Self:
        numbers, of_file = np.asarray(rows), f" of {file}" if file else ""
        return cls(
            code=code,
            detail=f"Column {column!r} {seen} in {name_rows(numbers)}{of_file}. {remedy}",
            column=column,
            rows=numbers[:LISTED_ROWS].tolist(),
            row_count=len(numbers),
        )


class EstimatorError(Exception):
    """Base of every error that the estimator raises on purpose."""


class InvalidInputError(EstimatorError):
    """The data or the request cannot be analysed. Carries every fault that was found."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        # A column that plays two roles is checked twice.
        self.faults = list({fault.detail: fault for fault in faults}.values())
        super().__init__(" ".join(fault.detail for fault in self.faults))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.faults,), vars(self)


class FitError(EstimatorError):
    """The data do not support the model. Carries the checks that fired, and what is observed."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code
        self.warnings: list[Notice] = []
        self.sensitivity: list[SensitivityFit] | None = None
        self.overall: ObservedEffect | None = None
        self.by_marker: list[GroupRisk] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, *self.args), vars(self)

    def __str__(self) -> str:
        """A failed job's `detail` too, so whoever shows only the text still shows these."""
        sentences = [super().__str__()]
        if self.overall:
            proviso = ", subject to the warnings" if self.warnings else ""
            overall = overall_in_words(self.overall.observed)
            sentences.append(f"What needs no model can still be reported{proviso}: {overall}.")
        if self.by_marker:
            groups = "; ".join(map(group_in_words, self.by_marker))
            sentences.append(f"Observed in the vaccinees, by marker: {groups}.")
        return " ".join(sentences)


def name_rows(rows: Any) -> str:
    shown = ", ".join(str(row) for row in rows[:5])
    if len(rows) == 1:
        return f"row {shown}"
    return f"rows {shown}" + (f" and {len(rows) - 5:,} more" if len(rows) > 5 else "")


def name_values(values: Sequence[str], most: int = 6) -> str:
    shown = ", ".join(repr(value[:60]) for value in values[:most])
    return shown + (f" and {len(values) - most:,} more" if len(values) > most else "")
