"""Measures JSON from its punctuation, since parsing can take thirty times its size in memory."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from vecurve.files.options import FileLimits
from vecurve.refusal import RefusalError

BLOCK = 1 << 20
SPARE_OBJECTS = 200
SPARE_NAMES = 50_000
SPARE_LISTED = 1_000_000
"""Room beside the records: a request's fields, or its grids for every marker."""
_IS_MARK = bytes(code in b'"[]{},:' for code in range(256))

Codes = NDArray[np.uint8]


def check(text: bytes, limits: FileLimits, *, rows_may_be_lists: bool = False) -> None:
    """Refuses what is too deep or too large to be a table, with or without a request around it."""
    depth = objects = lists = commas = members = 0
    names: set[bytes] = set()
    for marks, named in _blocks(text):
        opens = (marks == ord("[")) | (marks == ord("{"))
        closes = (marks == ord("]")) | (marks == ord("}"))
        depths = np.cumsum(opens.view(np.int8) - closes.view(np.int8), dtype=np.int32)
        if depth + int(depths.max(initial=0)) > limits.json_depth:
            detail = f"The JSON is nested more than {limits.json_depth} deep. Send flat records."
            raise RefusalError("json_too_deep", detail)
        depth += int(opens.sum() - closes.sum())
        objects, lists, commas, members = (
            total + int(np.count_nonzero(marks == ord(mark)))
            for total, mark in zip((objects, lists, commas, members), "{[,:", strict=True)
        )
        limits.check_shape(rows=objects - SPARE_OBJECTS)
        names.update(named)
        if len(names) > limits.columns + SPARE_NAMES:
            detail = (
                f"The JSON has more than {limits.columns:,} different names. Send records that "
                "all have the same ones, one for each column that the analysis uses."
            )
            raise RefusalError("too_many_columns", detail)
        # A record has a comma for each member, so this counts the lists and what else they hold.
        listed = commas + lists - members
        if rows_may_be_lists:
            limits.check_shape(rows=lists - members - SPARE_LISTED)
            limits.check_cells(commas)
        elif listed > SPARE_LISTED + members:
            detail = (
                f"The JSON's lists hold more than {SPARE_LISTED:,} values that are no "
                'participant\'s record. Give the trial as records, such as [{"arm": 1, "case": 0, '
                '"titer": 40}], and shorten any other list.'
            )
            raise RefusalError("too_many_values", detail)


def _blocks(text: bytes) -> Iterator[tuple[Codes, list[bytes]]]:
    """The punctuation outside strings, and the members' names that no block's edge cuts."""
    quoted, escape = False, b""
    for start in range(0, len(text), BLOCK):
        block = (escape + text[start : start + BLOCK]).replace(b"\\\\", b"").replace(b'\\"', b"")
        escape = b"\\" * block.endswith(b"\\")
        places = np.flatnonzero(np.frombuffer(block.translate(_IS_MARK), bool)).astype(np.int32)
        marks = np.frombuffer(block, np.uint8)[places]
        quotes = marks == ord('"')
        inside = np.logical_xor.accumulate(quotes) ^ quoted
        quoted = bool(inside[-1]) if len(inside) else quoted
        kept = quotes | ~inside
        marks, places = marks[kept], places[kept]
        yield marks, _names(block, marks, places)


def _names(block: bytes, marks: Codes, places: NDArray[np.int32]) -> list[bytes]:
    first = np.flatnonzero(
        (marks[:-2] == ord('"')) & (marks[1:-1] == ord('"')) & (marks[2:] == ord(":"))
    )
    if not len(first):
        return []
    buffers = [None, pa.py_buffer(places), pa.py_buffer(block)]
    between_marks = pa.Array.from_buffers(pa.binary(), len(places) - 1, buffers)
    return list(pc.unique(between_marks.take(first)).to_pylist())
