"""One column of calendar dates, or of day numbers."""

import numpy as np

from estimator.numerics.arrays import Flags, Floats
from estimator.trial import date_spellings
from estimator.trial.cells import Cells
from estimator.trial.date_spellings import YEARS, Order

TICKS_IN_A_DAY = {"day": 1, "second": 86_400, "millisecond": 86_400_000, "period": np.nan}
TYPED_ORIGIN = float(np.datetime64("1960-01-01").astype(float))
"""SAS and Stata count from this day."""
LARGEST_DAY_NUMBER = 100_000
"""Excel's count reaches it in 2173. Larger numbers are seconds, or dates without separators."""
CORRECT = "Correct it, or list it in missing_values."


class DateColumn:
    """As in `Cells`, every mask has one entry for each distinct text."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self.name = cells, cells.column.name
        self.written = date_spellings.parse(cells.column.texts)
        self._typed = cells.exact & (cells.column.date_unit is not None)
        self.dated: Flags = self._typed | (self.written.is_date & ~cells.missing)
        self.numbered: Flags = (cells.exact | cells.undecided) & ~self.dated & ~cells.missing
        self.either_order: Flags = self.written.either_order & self.dated
        self.is_calendar = self.count(self.dated) > self.count(self.numbered)

    def count(self, mask: Flags) -> int:
        return int(self.cells.column.counts[mask].sum())

    def days(self, order: Order) -> Floats:
        """For each text: its day number, or its days since 1970. NaN if it has neither."""
        if not self.is_calendar:
            return np.where(self.numbered, self.cells.values, np.nan)
        if unit := self.cells.column.date_unit:
            typed = np.floor(self.cells.values / TICKS_IN_A_DAY[unit]) + TYPED_ORIGIN
            first, last = (np.datetime64(f"{year}-01-01").astype(float) for year in YEARS)
            return np.where(self._typed & (typed >= first) & (typed < last + 365), typed, np.nan)
        return np.where(self.dated, self.written.days(order), np.nan)

    def by_row(self, order: Order) -> Floats:
        return self.days(order)[self.cells.column.codes]

    def check(self) -> None:
        """Refuses what is wrong in whichever order the day and the month come."""
        cells = self.cells
        partial = self.written.partial & ~cells.missing & ~self._typed
        partial &= self.is_calendar | ~self.numbered
        partial |= self._typed & (cells.column.date_unit == "period")
        cells.refuse(
            partial,
            "which is only part of a date",
            "Complete it by the trial's own rule for partial dates.",
            "partial_date",
        )
        rest = ~cells.missing & ~partial
        cells.refuse(
            rest & ~self.dated & ~self.numbered,
            "which is not a date",
            "Write it as 2021-03-25, or list it in missing_values.",
        )
        cells.refuse(
            rest & (self.numbered if self.is_calendar else self.dated),
            "a number among dates" if self.is_calendar else "a date among numbers",
            "Write the whole column in one way. In a workbook, format all its cells as dates.",
            "mixed_dates",
        )
        if self.is_calendar:
            impossible = np.isnan(self.days("day_first")) & np.isnan(self.days("month_first"))
            why = f"which is no day of the years {YEARS[0]} to {YEARS[1]}"
            cells.refuse(rest & self.dated & impossible, why, CORRECT, "invalid_date")
            self._check_conversion()
        else:
            cells.refuse_undecided()
            cells.refuse(
                self.numbered & (np.abs(cells.values) > LARGEST_DAY_NUMBER),
                "which is too large for a number of days",
                "Write it as a date, such as 2021-03-25, or list it in missing_values.",
                "invalid_date",
            )
            cells.warn_of_sentinels()

    def _check_conversion(self) -> None:
        """A spreadsheet that expects the other order converts what it can, and leaves the rest."""
        written = self.written
        converted = written.year_first & self.dated
        left = np.maximum(written.day, written.month)[self.either_order]
        if len(left) and (left > 12).all() and (written.day[converted] <= 12).all():
            self.cells.refuse(
                converted & (written.day != written.month),
                "whose day and month a spreadsheet may have swapped, since it left every date "
                "after the 12th as text",
                "Export the column again from its source, written as 2021-03-25.",
                "ambiguous_date",
            )
