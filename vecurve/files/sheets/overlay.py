"""Lays errors, signs and merged cells over the values that were read from a sheet."""

from dataclasses import dataclass, field
from typing import Any

from vecurve.files.options import unreadable
from vecurve.files.sheets import number_formats

Rows = list[list[Any]]
Place = tuple[int, int]
"""A row and a column, from 0."""


@dataclass
class Overlay:
    errors: dict[int, dict[int, str]] = field(default_factory=dict)
    """By row, then column."""
    formats: dict[Place, str] = field(default_factory=dict)
    merges: list[tuple[Place, Place]] = field(default_factory=list)

    def add_error(self, row: int, column: int, text: str) -> None:
        if text != "#N/A":
            self.errors.setdefault(row, {})[column] = text

    def lay_over(self, rows: Rows, header: int) -> list[str]:
        """Changes the rows in place, and returns the notes for their owner."""
        for (row, column), code in self.formats.items():
            if header < row < len(rows) and column < len(rows[row]):
                rows[row][column] = number_formats.shown(rows[row][column], code)
        self._place_errors(rows, header)
        return self._fill_merges(rows, header)

    def _place_errors(self, rows: Rows, header: int) -> None:
        width, names = len(rows[header]), _filled(rows[header])
        for row, errors in self.errors.items():
            cells = rows[row] if row < len(rows) else []
            # A total, or a formula that was dragged past the last row, is no participant.
            if row > header and (_filled(cells[1:]) or 2 * len(errors) > names):
                rows.extend([""] * width for _ in range(len(rows), row + 1))
                for column, text in errors.items():
                    if column < width:
                        rows[row][column] = text

    def _fill_merges(self, rows: Rows, header: int) -> list[str]:
        width, covered = len(rows[header]), set()
        filled = [_filled(row) for row in rows] if self.merges else []
        room = len(rows) * width
        for (top, left), (bottom, right) in self.merges:
            if top >= len(rows) or left >= width or (value := rows[top][left]) == "":
                continue
            if top < header <= bottom:
                rows[header][left] = value
            # Neither a title, a name nor a footnote is spread.
            if top <= header or filled[top] == 1:
                continue
            end, spanned = min(right + 1, width), range(top, min(bottom + 1, len(rows)))
            if (room := room - len(spanned) * max(end - left, 1)) < 0:
                raise unreadable(
                    "The sheet's merged cells overlap. Unmerge them, or save the table as CSV."
                )
            for row in spanned:
                if filled[row]:
                    filled[row] += rows[row][left:end].count("")
                    rows[row][left:end] = [value] * (end - left)
                else:
                    covered.add(row + 1)
        if not covered:
            return []
        return [
            f"Rows that are merged with the row above, and hold nothing of their own, were "
            f"skipped ({len(covered):,}, from row {min(covered)}). If they are participants, "
            "unmerge and fill them."
        ]


def _filled(cells: list[Any]) -> int:
    return len(cells) - cells.count("")
