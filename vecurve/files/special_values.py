"""Missing values that say why: SAS's and Stata's letters, and the codes that SPSS declares."""

import string
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimator.trial import CODE_AND_LABEL, Column

RECORD = 80
DESCRIPTOR = 140
LETTERS = string.ascii_uppercase + "_"


def transport_letters(content: bytes, columns: int, rows: int) -> list[dict[int, str]]:
    """For each column, the rows that hold a letter and then zeros. ReadStat drops the letter."""
    descriptors = content.index(b"HEADER RECORD*******NAM") + RECORD
    start = content.index(b"HEADER RECORD*******OBS", descriptors + columns * DESCRIPTOR) + RECORD
    fields = np.frombuffer(content, ">u2", columns * DESCRIPTOR // 2, descriptors)
    kinds, _, widths = fields.reshape(columns, DESCRIPTOR // 2)[:, :3].T.tolist()
    cells = np.frombuffer(content, np.uint8, rows * sum(widths), start).reshape(rows, sum(widths))
    found, offset = [], 0
    for kind, width in zip(kinds, widths, strict=True):
        first, rest = cells[:, offset], cells[:, offset + 1 : offset + width]
        special = np.isin(first, list(LETTERS.encode())) & ~rest.any(axis=1) & (kind == 1)
        found.append({int(row): chr(first[row]) for row in np.flatnonzero(special)})
        offset += width
    return found


def with_letters(texts: pa.Array, letters: dict[int, str]) -> pa.Array:
    if not letters:
        return texts
    special = np.zeros(len(texts), dtype=bool)
    special[list(letters)] = True
    spelt = pa.array([f".{letters[row]}" for row in sorted(letters)])
    return pc.replace_with_mask(texts, special, spelt)


def with_declared_missing(column: Column, ranges: list[tuple[float, float] | str]) -> Column:
    """Each declared code becomes a special missing value, whose label keeps the code."""
    if not ranges:
        return column
    texts = column.texts.to_pylist()
    declared = np.array([text in ranges for text in texts], dtype=bool)
    for low, high in (bounds for bounds in ranges if isinstance(bounds, tuple)):
        declared |= (column.numbers.value >= low) & (column.numbers.value <= high)
    labels, letters = dict(column.labels), iter(string.ascii_lowercase)
    # A range can hold more codes than there are letters. Those with a label come first.
    for index in sorted(np.flatnonzero(declared), key=lambda index: texts[index] not in labels):
        code, letter = texts[index], next(letters, "")
        texts[index], label = f".{letter}", labels.pop(code, "")
        if letter:
            labels[texts[index]] = f"{code}{CODE_AND_LABEL}{label}"
    return replace(column, texts=pa.array(texts, pa.string()), labels=labels)
