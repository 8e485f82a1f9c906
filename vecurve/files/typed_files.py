"""Formats whose columns have types: SAS, Stata and Parquet."""

import io
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat
from pyarrow import parquet

from estimator.trial import Column, Parsing, Table, clean_names
from vecurve.files.date_formats import date_unit
from vecurve.files.json_records import spell
from vecurve.files.options import FileLimits, ReadOptions, unreadable

READERS = {
    "sas_transport": pyreadstat.read_xport,
    "sas7bdat": pyreadstat.read_sas7bdat,
    "stata": pyreadstat.read_dta,
}
TRANSPORT_RECORD = 80


def read_statistical(
    content: bytes,
    kind: Literal["sas_transport", "sas7bdat", "stata"],
    options: ReadOptions,
    limits: FileLimits,
) -> Table:
    if kind == "sas_transport":
        _check_transport(content)
    encoding = options.encoding

    def load(**more: Any) -> tuple[dict[str, Any], Any]:
        return READERS[kind](  # type: ignore[no-any-return]
            io.BytesIO(content),
            output_format="dict",
            disable_datetime_conversion=True,
            encoding=encoding,
            **more,
        )

    def load_within_limits() -> tuple[dict[str, Any], Any]:
        _, shape = load(metadataonly=True)
        limits.check_shape(shape.number_rows or 0, shape.number_columns)
        limits.check_expanded((shape.number_rows or 0) * shape.number_columns)
        return load(row_limit=limits.rows + 1)

    try:
        values, metadata = load_within_limits()
    except UnicodeDecodeError:
        # Transport files and old Stata files do not say what their text is in.
        encoding = encoding or "cp1252"
        values, metadata = load_within_limits()
    columns = []
    for name, key in zip(clean_names(list(values)), values, strict=True):
        # A four-byte 1.699 must equal a limit of 1.699, not 1.69900000095.
        single = metadata.readstat_variable_types[key] == "float"
        cells = pa.array(values[key], pa.float32() if single else None, from_pandas=True)
        labels = {
            spell(code): str(label)
            for code, label in metadata.variable_value_labels.get(key, {}).items()
        }
        numeric = metadata.readstat_variable_types[key] != "string"
        unit = date_unit(metadata.original_variable_types.get(key) or "") if numeric else None
        columns.append(replace(_column(name, cells, labels), date_unit=unit))
    return _numbered(columns, Parsing(format=kind, encoding=encoding))


def _check_transport(content: bytes) -> None:
    """The format has no row count, so a file that was cut off would read as a smaller trial."""
    if len(content) % TRANSPORT_RECORD:
        raise unreadable(
            "The SAS transport file was cut off or altered in transfer. Send it again, as binary."
        )
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise unreadable(
            "The SAS transport file holds several data sets. Export the trial's alone."
        )


def read_parquet(content: bytes, limits: FileLimits) -> Table:
    file = parquet.ParquetFile(pa.BufferReader(content))
    metadata = file.metadata
    limits.check_shape(metadata.num_rows, metadata.num_columns)
    limits.check_expanded(metadata.num_rows * metadata.num_columns)
    limits.check_expanded(
        sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    )
    cells = file.read(use_threads=False)
    names = clean_names(cells.column_names)
    columns = [_column(name, values) for name, values in zip(names, cells.columns, strict=True)]
    return _numbered(columns, Parsing(format="parquet"))


def _column(
    name: str, cells: pa.Array | pa.ChunkedArray, labels: dict[str, str] | None = None
) -> Column:
    column = Column.of(name, _as_text(cells), labels)
    kind = cells.type.value_type if pa.types.is_dictionary(cells.type) else cells.type
    is_text = kind in (pa.string(), pa.large_string(), pa.string_view())
    return column.with_text_cells(column.texts) if is_text else column


def _as_text(cells: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    try:
        return pc.cast(cells, pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.array(
            [None if cell is None else str(cell) for cell in cells.to_pylist()], pa.string()
        )


def _numbered(columns: list[Column], parsing: Parsing) -> Table:
    return Table(columns, np.arange(len(columns[0].codes) if columns else 0) + 1, parsing)
