"""A DataFrame as a table of text, so that it is read by the same rules as a file."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimator.trial.parsing import Parsing
from estimator.trial.table import Column, Table

BELOW_ANY_LIMIT = "<LLOQ"
"""What minus infinity, the logarithm of a zero reading, stands for."""


def table_of(frame: pd.DataFrame) -> Table:
    """Rows are named by the frame's index if that is of integers, and else by their position."""
    numbered = pd.api.types.is_integer_dtype(frame.index)
    rows = frame.index.to_numpy() if numbered else np.arange(len(frame))
    columns = [
        Column.of(str(name), _texts(frame.iloc[:, position]))
        for position, name in enumerate(frame.columns)
    ]
    notes = [str(note) for note in frame.attrs.get("notes", [])]
    return Table(columns, rows, Parsing(format="data_frame", notes=notes))


def _texts(values: pd.Series) -> pa.Array:
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # Cells that hold lists.
        codes, distinct = pd.factorize(values.astype(str))
    if pd.api.types.is_float_dtype(distinct):
        texts = _numbers(distinct.to_numpy())
    else:
        texts = pa.array([_text(value) for value in distinct], pa.string())
    if (missing := codes < 0).any():
        codes = np.where(missing, len(texts), codes)
        texts = pa.concat_arrays([texts, pa.array([""])])
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), texts)


def _text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return str(_numbers(np.array([value]))[0].as_py())
    return str(value)


def _numbers(values: np.ndarray) -> pa.Array:
    """A fourth decimal keeps a number such as 1.281 from looking like a thousand."""
    texts = pc.cast(pa.array(values), pa.string())
    texts = pc.replace_substring_regex(texts, r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\10")
    return pc.if_else(np.isneginf(values), BELOW_ANY_LIMIT, texts)
