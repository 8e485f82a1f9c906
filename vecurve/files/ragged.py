"""Evens out a text table whose rows differ in width, where that can be done without guessing."""

import csv
import io
from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vecurve.files.options import no_rows, unreadable


@dataclass(frozen=True)
class Mended:
    names: list[str]
    text: bytes
    lines: NDArray[np.int64]
    empty_rows: int


def mend(body: bytes, separator: str, names: list[str], lines_before: int) -> Mended:
    if _has_row_names(body, separator, len(names)):
        names = ["", *names]
    width = len(names)
    named = max(position for position, name in enumerate(names, 1) if name.strip())
    out, lines, empty_rows = io.StringIO(), array("q"), 0
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    short: list[tuple[int, int]] = []
    keeps_empty_ends = False
    for line, row in _rows(body, separator, width, lines_before):
        if not any(cell.strip() for cell in row):
            empty_rows += 1
            continue
        if any(cell.strip() for cell in row[width:]):
            raise unreadable(
                f"Line {line} has {len(row)} fields, and the header has {width}. Put quotes "
                f"around any value that holds {separator!r}, such as a number with a decimal "
                "comma."
            )
        if 1 < len(row) < named and len(short) < 2:
            short.append((line, len(row)))
        keeps_empty_ends |= len(row) > 1 and not row[-1]
        writer.writerow((row + [""] * width)[:width])
        lines.append(line)
    # A writer that drops trailing empty fields drops them all. Any other short row has lost a
    # field somewhere, or the file was cut off.
    if short and (keeps_empty_ends or len(short) == 1):
        line, fields = short[0]
        raise unreadable(
            f"Line {line} has {fields} fields, and the header has {width}. Its values may have "
            "slipped into the wrong columns, or the file was cut off: complete that line."
        )
    if not lines:
        raise no_rows()
    return Mended(names, out.getvalue().encode(), np.array(lines), empty_rows)


def _has_row_names(body: bytes, separator: str, width: int) -> bool:
    """R's write.table puts a quoted name before each row, and leaves it out of the header."""
    lines = [line.decode(errors="ignore") for line in body[:100_000].splitlines()[:20] if line]
    return all(
        line.startswith('"') and len(row) == width + 1 and bool(row[-1])
        for line, row in zip(lines, csv.reader(lines, delimiter=separator), strict=False)
    )


def _rows(
    body: bytes, separator: str, width: int, lines_before: int
) -> Iterator[tuple[int, list[str]]]:
    stream = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True, strict=True)
    line = lines_before + 1
    try:
        for row in reader:
            following = lines_before + reader.line_num + 1
            if following > line + 1 and any(
                "\n" in cell and cell.count(separator) >= width - 1 for cell in row
            ):
                raise csv.Error
            yield line, row
            line = following
    except csv.Error:
        raise unreadable(
            f"A quotation mark on line {line} is not closed where its value ends, so it would "
            "swallow other values. Close it, or remove it."
        ) from None
