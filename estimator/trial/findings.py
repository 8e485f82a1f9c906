"""What is wrong with the data or the request, and what is worth a warning."""

from dataclasses import dataclass, field

import pandas as pd

from estimator.errors import Fault
from estimator.numerics.arrays import Flags
from estimator.results import Notice

READINGS_FILE = "the readings' file"


@dataclass
class Findings:
    """Collects faults instead of stopping at the first, so that one reply lists them all."""

    faults: list[Fault] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    failed_formulas: set[str] = field(default_factory=set)
    """The columns that were refused for them."""
    origins: dict[str, pd.Series] = field(default_factory=dict)
    """Those of a `JoinedTable`."""

    def refuse(
        self,
        code: str,
        detail: str,
        pointer: str | None = None,
        column: str | None = None,
        rows: list[int] | None = None,
    ) -> None:
        self.faults.append(
            Fault(code=code, detail=detail, pointer=pointer, column=column, rows=rows)
        )

    def refuse_rows(
        self, code: str, column: pd.Series, rows: Flags, seen: str, remedy: str
    ) -> None:
        """Records a fault if `rows` marks any."""
        if not rows.any():
            return
        name, numbers, file = str(column.name), column.index[rows], ""
        origin = self.origins.get(name)
        if origin is not None and origin.index.is_unique and numbers.isin(origin.index).all():
            numbers, file = pd.Index(origin.loc[numbers]).unique().sort_values(), READINGS_FILE
        self.faults.append(Fault.in_rows(code, name, numbers, seen, remedy, file))

    def names(self, column: pd.Series) -> bool:
        """Whether the column is at fault already."""
        return any(fault.column == column.name for fault in self.faults)

    def recall(self, code: str) -> str:
        """A warning, to end a fault that it may explain: a refusal carries no warnings."""
        return "".join(f" {notice.message}" for notice in self.warnings if notice.code == code)

    def explain_last_fault(self, code: str) -> None:
        fault = self.faults[-1]
        self.faults[-1] = fault.model_copy(update={"detail": fault.detail + self.recall(code)})

    def warn(self, code: str, message: str) -> None:
        notice = Notice(code=code, message=message)
        if notice not in self.warnings:
            self.warnings.append(notice)
