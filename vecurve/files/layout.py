"""Finds the table within a sheet or a text file: below its titles and above its footnotes."""

from collections.abc import Sequence

import numpy as np

from estimator.trial import PADDING, Column, Table, is_name
from vecurve.files import label_rows
from vecurve.files.options import no_rows, unreadable

SAMPLED_ROWS = 300
HEADER_WITHIN = 100
MOST_FOOTNOTES = 20
LONGEST_LINE = 100_000


def find_header(rows: Sequence[Sequence[str]]) -> int | None:
    """The first of the rows that have the most names. A participant's row always has a reading."""
    width = max((len(row) for row in rows[len(rows) // 2 :]), default=0)
    names = [sum(map(is_name, row[:width] if width > 1 else row)) for row in rows[:HEADER_WITHIN]]
    if max(names, default=0) < 2:
        return None
    header = names.index(max(names))
    filled = sum(bool(cell.strip(PADDING)) for cell in rows[header])
    return header if 2 * names[header] > filled else None


def no_header() -> Exception:
    return unreadable(
        "No row of column names was found. The file must be a table with a header and one row for "
        "each participant; if it is, upload it with header_row (and separator) set."
    )


def tidy(table: Table) -> Table:
    """Without empty rows, footnotes, and columns that have neither a name nor a value."""
    filled, used = np.zeros(len(table.row_numbers), dtype=np.int32), []
    for position, column in enumerate(table.columns, start=1):
        blank = column.blank
        if not blank.all() or column.name != f"column {position}":
            used.append(column)
            filled += (~blank).take(column.codes) if blank.any() else 1
    kept = filled > 0
    parsing = table.parsing.model_copy(
        update={"empty_rows": table.parsing.empty_rows + int((~kept).sum())}
    )
    if footnotes := _footnotes(used, filled):
        kept[footnotes] = False
        rows = ", ".join(str(table.row_numbers[row]) for row in sorted(footnotes))
        parsing.notes = [
            *parsing.notes,
            f"Text below the table (row {rows}) was skipped as a footnote.",
        ]
    if not kept.any():
        raise no_rows()
    if kept.all():
        return Table(used, table.row_numbers, parsing)
    return Table([column.take(kept) for column in used], table.row_numbers[kept], parsing)


def _footnotes(columns: list[Column], filled: np.ndarray) -> list[int]:
    found: list[int] = []
    if len(columns) >= 3:
        for row in np.flatnonzero(filled > 0)[: -MOST_FOOTNOTES - 1 : -1]:
            cells = label_rows.texts_of(columns, row)
            # A spreadsheet splits a sentence at its commas.
            split = len(cells[0].split()) >= 3 and all(map(is_name, cells[: filled[row]]))
            if not is_name(cells[0]) or (
                filled[row] > 1 and not (split and label_rows.only_describes(columns, row))
            ):
                break
            found.append(int(row))
    return found
