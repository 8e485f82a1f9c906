"""Rows of labels or units between a table's first row of names and its first participant."""

import re
from dataclasses import replace

import numpy as np

from estimator.trial import Column, Table, clean_names, is_name

MOST_LABEL_ROWS = 3
FEWEST_ROWS = 5
VARIABLE_NAME = re.compile(r"[^\W\d][\w.]*")


def without_labels(table: Table, *, header_chosen: bool) -> Table:
    """Of two full rows of names, the one that looks more like variable names is the header."""
    for _ in range(MOST_LABEL_ROWS):
        header = table.parsing.header_row
        if header is None or len(table.row_numbers) < FEWEST_ROWS:
            break
        if not only_describes(table.columns, 0):
            break
        cells, row = texts_of(table.columns, 0), int(table.row_numbers[0])
        names, skipped = table.names, row
        if not header_chosen and _are_better_names(cells, names):
            names, skipped, header = clean_names(cells), header, row
        note = (
            f"Row {skipped} was skipped as labels or units, and the column names were taken from "
            f"row {header}. If they are in another row, upload the file with header_row set."
        )
        kept = np.arange(len(table.row_numbers)) > 0
        table = Table(
            [
                replace(column.take(kept), name=name)
                for column, name in zip(table.columns, names, strict=True)
            ],
            table.row_numbers[kept],
            table.parsing.model_copy(
                update={"header_row": header, "notes": [*table.parsing.notes, note]}
            ),
        )
    return table


def texts_of(columns: list[Column], row: int) -> list[str]:
    return [column.texts[column.codes[row]].as_py() for column in columns]


def only_describes(columns: list[Column], row: int) -> bool:
    """No number, no word that a participant has too, and a word where the others have numbers."""
    cells = texts_of(columns, row)
    if any(not is_name(cell) and any(map(str.isdigit, cell)) for cell in cells):
        return False
    worded = [column for column, cell in zip(columns, cells, strict=True) if is_name(cell)]
    return all(
        column.counts[column.codes[row]] <= (MOST_LABEL_ROWS if _is_numeric(column) else 1)
        for column in worded
    ) and any(map(_is_numeric, worded))


def _is_numeric(column: Column) -> bool:
    numbers = column.counts[np.isfinite(column.numbers.value)].sum()
    return bool(numbers > MOST_LABEL_ROWS)


def _are_better_names(cells: list[str], names: list[str]) -> bool:
    def plain(row: list[str]) -> int:
        return sum(bool(VARIABLE_NAME.fullmatch(name)) for name in row)

    return all(cells[1:]) and len(set(cells)) == len(cells) and plain(cells) > plain(names)
