"""How far a sheet's values reach. It is read as a rectangle, which one stray cell can swell."""

from dataclasses import dataclass
from string import ascii_uppercase

from vecurve.files.layout import SAMPLED_ROWS
from vecurve.files.options import CELLS_PER_VALUE, FileLimits
from vecurve.files.sheets.overlay import Place
from vecurve.refusal import RefusalError


@dataclass
class Extent:
    lowest: Place = (0, 0)
    rightmost: Place = (0, 0)
    filled: int = 0

    def include(self, row: int, column: int) -> None:
        if (row, column) > self.lowest:
            self.lowest = row, column
        if column > self.rightmost[1]:
            self.rightmost = row, column

    def check(self, sheet: str, limits: FileLimits) -> None:
        rows, columns = self.lowest[0] + 1, self.rightmost[1] + 1
        try:
            limits.check_shape(rows - SAMPLED_ROWS, columns)
            limits.check_padded(rows * columns, CELLS_PER_VALUE * self.filled)
        except RefusalError as refusal:
            cells = [self.lowest] + [self.rightmost] * (self.rightmost[1] > self.lowest[1])
            detail = (
                f"Sheet {sheet!r} reaches to cell {' and to cell '.join(map(_name, cells))}, which "
                f"makes {rows:,} rows by {columns:,} columns: too many to read. Delete any stray "
                "cell outside the table, and the columns that the analysis does not use."
            )
            raise RefusalError(refusal.code, detail, refusal.status) from None


def _name(place: Place) -> str:
    letters, number = "", place[1] + 1
    while number:
        number, letter = divmod(number - 1, len(ascii_uppercase))
        letters = ascii_uppercase[letter] + letters
    return f"{letters}{place[0] + 1}"
