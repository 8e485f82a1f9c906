"""CSV and its kin."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from estimator.trial import Column, Parsing, Separator, Table, clean_names
from vecurve.files import footnotes, layout, ragged, spaced
from vecurve.files.options import FileLimits, ReadOptions, no_rows

SEPARATORS: dict[Separator, str] = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|"}
SAMPLE_BYTES = 2_000_000
BLOCK_BYTES = 4_000_000
CELLS_PER_BYTE = 10
"""Short and blank lines are padded to the header's width, but only so far."""
DISTINCT_TEXTS = pa.dictionary(pa.int32(), pa.string())
EXCEL_HINT = re.compile(rb'"?sep=(.)"?[;,\t]*(?=\n)', re.IGNORECASE)


@dataclass(frozen=True)
class _Header:
    separator: Separator
    names: list[str]
    first_line: int
    last_line: int
    regular_rows: int
    """How many sampled rows are as wide as the header: the evidence for this separator."""


def read(text: bytes, options: ReadOptions, limits: FileLimits) -> Table:
    # Blank lines are counted later; this only stops what is hopeless before it is parsed.
    limits.check_shape(rows=_count(text, "\n") // 2 - layout.SAMPLED_ROWS)
    if options.separator == "space" or (
        not options.separator and spaced.is_spaced(text[:SAMPLE_BYTES].decode(errors="ignore"))
    ):
        limits.check_cells(text.count(b" "))
        text, header_row = spaced.as_csv(text, options.header_row)
        table = read(text, ReadOptions(separator="comma", header_row=header_row), limits)
        table.parsing.separator = "space"
        return table
    separators = [options.separator] if options.separator else list(SEPARATORS)
    if hint := EXCEL_HINT.match(text):
        text = text[hint.end() :]
        separators = [
            name for name in separators if SEPARATORS[name].encode() == hint[1]
        ] or separators
    sample = text[:SAMPLE_BYTES]
    headers = [
        found for name in separators if (found := _header(sample, name, options.header_row, limits))
    ]
    if not headers:
        raise layout.no_header()
    header = max(
        headers, key=lambda found: (len(found.names) > 2, found.regular_rows, len(found.names))
    )

    start = 0
    for _ in range(header.last_line):
        start = text.find(b"\n", start) + 1 or len(text)
    body, names, separator = text[start:], header.names, SEPARATORS[header.separator]
    if not body or body.isspace():
        raise no_rows()
    limits.check_padded(len(names) * _count(body, "\n"), CELLS_PER_BYTE * len(body))
    limits.check_cells(_count(body, separator))
    body = footnotes.quoted(body, separator, len(names))
    parsing = Parsing(format="delimited", separator=header.separator, header_row=header.first_line)
    cells = _regular(body, separator, len(names))
    if cells is not None:
        lines = np.arange(header.last_line + 1, header.last_line + 1 + cells.num_rows)
    else:
        mended = ragged.mend(body, separator, names, header.last_line)
        names, lines, parsing.empty_rows = mended.names, mended.lines, mended.empty_rows
        cells = _parse(mended.text, separator, len(names), multiline=True)
    columns = [
        Column.of(name, values)
        for name, values in zip(clean_names(names), cells.columns, strict=True)
    ]
    return Table(columns, lines, parsing)


def _count(text: bytes, character: str) -> int:
    """Several times faster than `bytes.count`."""
    codes, step = np.frombuffer(text, np.uint8), 100_000
    blocks = (codes[start : start + step] for start in range(0, len(codes), step))
    return sum(int(np.count_nonzero(block == ord(character))) for block in blocks)


def _header(
    sample: bytes, separator: Separator, chosen_row: int | None, limits: FileLimits
) -> _Header | None:
    lines = (line.decode(errors="ignore") for line in io.BytesIO(sample))
    reader = csv.reader(lines, delimiter=SEPARATORS[separator], skipinitialspace=True)
    rows: list[list[str]] = []
    ends = [0]
    try:
        for row in islice(reader, layout.SAMPLED_ROWS):
            limits.check_shape(columns=len(row))
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error:
        pass  # An unclosed quote. The rows before it tell the layout, and the full read names it.
    if chosen_row is None:
        index = layout.find_header(rows)
    else:
        index = ends.index(chosen_row - 1) if chosen_row - 1 in ends[:-1] else None
    if index is None or len(rows[index]) < 2:
        return None
    regular = Counter(map(len, rows[index:]))[len(rows[index])]
    return _Header(separator, rows[index], ends[index] + 1, ends[index + 1], regular)


def _regular(body: bytes, separator: str, width: int) -> pa.Table | None:
    """The fast way, for a file with one row of the right width on each line."""
    if b'"' in body and (f'{separator} "'.encode() in body or body.count(b'"') % 2):
        return None
    try:
        cells = _parse(body, separator, width, multiline=False)
    except pa.ArrowInvalid:
        return None
    return cells if cells.num_rows == _count(body, "\n") + (not body.endswith(b"\n")) else None


def _parse(body: bytes, separator: str, width: int, *, multiline: bool) -> pa.Table:
    names = [str(position) for position in range(width)]
    return arrow_csv.read_csv(
        pa.BufferReader(body),
        read_options=arrow_csv.ReadOptions(column_names=names, block_size=BLOCK_BYTES),
        parse_options=arrow_csv.ParseOptions(
            delimiter=separator, newlines_in_values=multiline, ignore_empty_lines=False
        ),
        convert_options=arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, DISTINCT_TEXTS), check_utf8=False
        ),
    )
