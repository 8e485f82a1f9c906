"""Finds the columns that a request names."""

import difflib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from estimator.errors import Fault, name_values
from estimator.numerics.arrays import Flags
from estimator.request import Analysis, column_of
from estimator.results import Notice

TYPOGRAPHY = str.maketrans("‘’“”‐–—−", "''\"\"----", "\u00ad\u200b\ufeff")


@dataclass
class Findings:
    """Collects faults instead of stopping at the first, so that one reply lists them all."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def refuse(
        self, code: str, detail: str, pointer: str | None = None, column: str | None = None
    ) -> None:
        self.faults.append(Fault(code=code, detail=detail, pointer=pointer, column=column))

    def refuse_rows(
        self, code: str, column: pd.Series, rows: Flags, seen: str, remedy: str
    ) -> None:
        """Records a fault if `rows` marks any."""
        if rows.any():
            self.faults.append(
                Fault.in_rows(code, str(column.name), column.index[rows], seen, remedy)
            )

    def warn(self, code: str, message: str) -> None:
        notice = Notice(code=code, message=message)
        if notice not in self.warnings:
            self.warnings.append(notice)


def fold(text: str) -> str:
    """Text without the differences of case, spacing and typography that people overlook."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY).casefold().split())


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    exact = [index for index, name in enumerate(names) if name == wanted]
    return exact or [index for index, name in enumerate(names) if fold(name) == fold(wanted)]


def suggest(wanted: str, names: Sequence[str]) -> str:
    by_folded = {fold(name): name for name in names}
    near = difflib.get_close_matches(fold(wanted), by_folded, n=3)
    if near:
        return f"Did you mean {name_values([by_folded[name] for name in near])}?"
    return f"Choose from {name_values(names, most=15)}."


def named_columns(analysis: Analysis) -> dict[str, str]:
    """Each column that the request names, by the JSON pointer of the field that names it."""
    named = {
        "/arm/column": analysis.arm.column,
        "/outcome/column": analysis.outcome.column,
        "/early_event/column": analysis.early_event and analysis.early_event.column,
        "/marker/column": analysis.marker.column,
        "/marker/closeout_column": analysis.marker.closeout_column,
        "/baseline/column": analysis.baseline and analysis.baseline.column,
        "/id_column": analysis.id_column,
    }
    for field_name, listed in (
        ("covariates", analysis.covariates),
        ("sampling/strata", analysis.sampling.strata or []),
    ):
        named |= {f"/{field_name}/{index}": column_of(item) for index, item in enumerate(listed)}
    return {pointer: name for pointer, name in named.items() if isinstance(name, str)}


def locate(names: Sequence[str], analysis: Analysis, findings: Findings) -> dict[str, int]:
    """The position of each named column that can be found, by pointer."""
    located: dict[str, int] = {}
    roles: dict[int, str] = {}
    for pointer, wanted in named_columns(analysis).items():
        found = matches(wanted, names)
        if not found:
            detail = f"The data have no column {wanted!r}. {suggest(wanted, names)}"
            findings.refuse("unknown_column", detail, pointer, wanted)
        elif len(found) > 1:
            detail = (
                f"{len(found)} columns match {wanted!r}: {name_values([names[i] for i in found])}. "
                "Give the exact name, or rename them in the file."
            )
            findings.refuse("ambiguous_column", detail, pointer, wanted)
        elif found[0] in roles and not pointer.startswith("/sampling"):
            detail = (
                f"Column {wanted!r} is named by both {roles[found[0]]} and {pointer}. "
                "Give each role a column of its own."
            )
            findings.refuse("column_reused", detail, pointer, wanted)
        else:
            located[pointer], roles[found[0]] = found[0], pointer
    return located
