"""Text whose fields are set apart by spaces, as R's write.table writes it."""

import csv
import io
import re
from collections import Counter

from vecurve.files import layout
from vecurve.files.options import unreadable

# R leaves a date with a time unquoted, though it holds a space.
FIELD = re.compile(r'"(?:[^"\\]|\\.|"")*+"(?!\S)|\d{4}-\d\d-\d\d \d\d:\d\d\S*|[^ ]+')
OTHERWISE_SEPARATED = re.compile(r"[;,\t|]")
WHOLE = re.compile(r'"(?:[^"\\]|\\.|"")*+"|-?\d+,\d+(e[+-]?\d+)?')
ESCAPED = re.compile(r'\\"|""')


def is_spaced(sample: str) -> bool:
    lines = sample.split("\n", layout.SAMPLED_ROWS)[: layout.SAMPLED_ROWS]
    rows = [FIELD.findall(line[: layout.LONGEST_LINE]) for line in lines if line.strip()]
    spaced = sum(
        len(row) >= 3
        and all(WHOLE.fullmatch(field) or not OTHERWISE_SEPARATED.search(field) for field in row)
        for row in rows
    )
    return spaced > 0.8 * len(rows)


def as_csv(text: bytes, header_row: int | None) -> tuple[bytes, int]:
    """The same table on the same lines, with commas, and the line of its header."""
    lines = text.decode().rstrip().split("\n")
    top = [FIELD.findall(line) for line in lines[: layout.SAMPLED_ROWS]]
    width = max(Counter(len(row) for row in top[1:] if row).most_common(1), default=(0, 0))[0]
    if header_row is None:
        fitting = [_texts(row) if width - len(row) in (0, 1) else [] for row in top]
        if (found := layout.find_header(fitting)) is None:
            raise layout.no_header()
        header_row = found + 1
    if header_row > len(top):
        raise layout.no_header()
    header = top[header_row - 1]
    firsts = [row[0] for row in top[header_row:] if len(row) == len(header) + 1]
    row_names = (
        width == len(header) + 1
        and len(set(firsts)) == len(firsts)
        and all(first.startswith('"') or first.isdigit() for first in firsts)
    )
    names = [""] * row_names + _texts(header)
    # Where text is quoted, a bare NA is R's missing value, and "NA" may be North America.
    missing = "NA" if all(field.startswith('"') for field in header) else None
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerows([*[[]] * (header_row - 1), names])
    below_a_gap = False
    for number, line in enumerate(lines[header_row:], start=header_row + 1):
        row = FIELD.findall(line)
        below_a_gap |= not row and len(lines) - number <= layout.MOST_FOOTNOTES
        if below_a_gap and row and row[0][0] != '"' and not any(map(str.isdigit, row[:2])):
            row = row if len(row) == len(names) else [line]
        elif row and len(row) != len(names):
            raise unreadable(
                f"Line {number} has {len(row)} fields between spaces, where {len(names)} are "
                "expected. Put quotes around any value that holds a space, and NA for an empty one."
            )
        writer.writerow(_texts(row, missing))
    return out.getvalue().encode(), header_row


def _texts(fields: list[str], missing: str | None = None) -> list[str]:
    return [
        ESCAPED.sub('"', field[1:-1])
        if len(field) > 1 and field[0] == field[-1] == '"'
        else field * (field != missing)
        for field in fields
    ]
