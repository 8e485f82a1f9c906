"""JSON: a list of records, one record to a line, or an object that holds such a list."""

import io
import json
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from pydantic_core import from_json

from estimator.trial import Column, Parsing, Table, clean_names
from vecurve.files import dataset_json, json_bounds
from vecurve.files.options import CELLS_PER_VALUE, FileLimits, unreadable

DATASET_ROWS = re.compile(rb'"(?:columns|itemGroupData)"\s*:')


def read(text: bytes, limits: FileLimits) -> Table:
    json_bounds.check(text, limits, rows_may_be_lists=bool(DATASET_ROWS.search(text)))
    try:
        document = from_json(text)
    except ValueError as error:
        try:
            document = [from_json(line) for line in io.BytesIO(text) if line.strip()]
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
    limits.check_padded(len(document) * len(keys), CELLS_PER_VALUE * sum(map(len, document)))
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
