"""JSON: a list of records, one record to a line, or an object that holds such a list."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic_core import from_json

from estimator.trial import Column, Parsing, Table, clean_names
from vecurve.files import dataset_json
from vecurve.files.options import FileLimits, unreadable
from vecurve.refusal import RefusalError

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def check_structure(text: bytes, limits: FileLimits) -> None:
    """Measures nesting and counts objects from the brackets alone, before anything is built."""
    unescaped = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    # Depth moves by one, so it passes the limit before a 16-bit sum can wrap.
    if steps.cumsum(dtype=np.int16).max(initial=0) > limits.json_depth:
        detail = f"The JSON is nested more than {limits.json_depth} deep. Send flat records."
        raise RefusalError("json_too_deep", detail)
    limits.check_shape(rows=int((brackets == ord("{")).sum()) - 200)


def read(text: bytes, limits: FileLimits) -> Table:
    check_structure(text, limits)
    try:
        document = from_json(text)
    except ValueError as error:
        try:
            document = [from_json(line) for line in text.splitlines() if line.strip()]
        except ValueError:
            raise unreadable(f"The file starts as JSON but is not valid: {error}.") from None
    if dataset := dataset_json.find(document):
        return _from_dataset(dataset, limits)
    if isinstance(document, dict):
        lists = [value for value in document.values() if isinstance(value, list)]
        document = lists[0] if len(lists) == 1 else None
    if not (
        document
        and isinstance(document, list)
        and all(isinstance(record, dict) for record in document)
    ):
        raise unreadable(
            'JSON data must be a list of records, such as [{"arm": 1, "case": 0, "titer": 40}].'
        )
    keys = list({key: None for record in document for key in record})
    limits.check_shape(len(document), len(keys))
    limits.check_expanded(len(document) * len(keys))
    columns = [
        column_of(name, [record.get(key) for record in document])
        for name, key in zip(clean_names(keys), keys, strict=True)
    ]
    return Table(columns, np.arange(len(document)) + 1, Parsing(format="json"))


def column_of(name: str, cells: list[Any]) -> Column:
    """From cells that each have a type of their own."""
    column = Column.of(name, pa.array([spell(cell) for cell in cells], pa.string()))
    texts = [cell for cell in cells if isinstance(cell, str)]
    return column.with_text_cells(pa.array(texts, pa.string()))


def _from_dataset(dataset: dataset_json.Dataset, limits: FileLimits) -> Table:
    limits.check_shape(len(dataset.rows), len(dataset.names))
    columns = [
        replace(
            column_of(name, [row[position] for row in dataset.rows]),
            date_unit=dataset.date_units[position],
        )
        for position, name in enumerate(clean_names(dataset.names))
    ]
    return Table(columns, np.arange(len(dataset.rows)) + 1, Parsing(format="dataset_json"))


def spell(value: Any) -> str:
    """A typed cell as the text that means the same."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value).removesuffix(".0")
    return json.dumps(value) if isinstance(value, list | dict) else str(value)
