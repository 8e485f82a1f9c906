"""Formats whose columns have types: SAS, SPSS, Stata and Parquet."""

import io
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyreadstat
from pyarrow import parquet

from estimator.trial import Column, Parsing, Table, clean_names
from vecurve.files import special_values
from vecurve.files.date_formats import SPSS_FORMATS, SPSS_SECONDS_TO_1960, date_unit
from vecurve.files.json_records import spell
from vecurve.files.options import FileLimits, ReadOptions, unreadable

READERS = {
    "sas_transport": pyreadstat.read_xport,
    "sas7bdat": partial(pyreadstat.read_sas7bdat, user_missing=True),
    "stata": partial(pyreadstat.read_dta, user_missing=True),
    "spss": partial(pyreadstat.read_sav, user_missing=True),
}
TRANSPORT_RECORD = 80
TEXT_TYPES = (pa.string(), pa.large_string(), pa.string_view())


def read_statistical(
    content: bytes,
    kind: Literal["sas_transport", "sas7bdat", "stata", "spss"],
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
        limits.check_cells((shape.number_rows or 0) * shape.number_columns)
        # A header need not say how many rows follow.
        most = min(limits.rows, limits.cells // max(shape.number_columns, 1))
        values, metadata = load(row_limit=most + 1)
        limits.check_cells(sum(map(len, values.values())))
        return values, metadata

    try:
        values, metadata = load_within_limits()
    except UnicodeDecodeError:
        # Transport files and old Stata files do not say what their text is in.
        encoding = encoding or "cp1252"
        values, metadata = load_within_limits()
    if kind == "sas_transport":
        rows = len(next(iter(values.values())))
        letters = special_values.transport_letters(content, len(values), rows)
    else:
        letters = [_letters(key, cells, metadata) for key, cells in values.items()]
    columns = [
        _variable(name, key, values[key], special, metadata, spss=kind == "spss")
        for name, key, special in zip(clean_names(list(values)), values, letters, strict=True)
    ]
    return _numbered(columns, Parsing(format=kind, encoding=encoding))


def _letters(key: str, values: list[Any], metadata: Any) -> dict[int, str]:
    if metadata.readstat_variable_types[key] == "string":
        return {}
    return {row: value for row, value in enumerate(values) if isinstance(value, str)}


def _variable(
    name: str, key: str, values: list[Any], letters: dict[int, str], metadata: Any, *, spss: bool
) -> Column:
    if letters:
        values = [None if row in letters else value for row, value in enumerate(values)]
    stored = metadata.readstat_variable_types[key]
    numeric, shown = stored != "string", metadata.original_variable_types.get(key) or ""
    # A four-byte 1.699 must equal a limit of 1.699, not 1.69900000095.
    cells = pa.array(values, pa.float32() if stored == "float" else None, from_pandas=True)
    labels = {
        f".{code}" if numeric and isinstance(code, str) else spell(code): str(label)
        for code, label in metadata.variable_value_labels.get(key, {}).items()
    }
    column = (
        Column.of(name, special_values.with_letters(_as_text(cells), letters), labels)
        if letters
        else _column(name, cells, labels)
    )
    if not spss:
        return replace(column, date_unit=date_unit(shown) if numeric else None)
    declared = [
        (bounds["lo"], bounds["hi"]) if numeric else bounds["lo"].strip()
        for bounds in metadata.missing_ranges.get(key, [])
    ]
    column = special_values.with_declared_missing(column, declared)
    if not (unit := date_unit(shown, SPSS_FORMATS)):
        return column
    seconds = pa.array(column.numbers.value - SPSS_SECONDS_TO_1960, from_pandas=True)
    return replace(column, texts=pc.coalesce(_as_text(seconds), column.texts), date_unit=unit)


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
    metadata = parquet.read_metadata(pa.BufferReader(content))
    limits.check_shape(metadata.num_rows, metadata.num_columns)
    limits.check_cells(metadata.num_rows * metadata.num_columns)
    limits.check_expanded(
        sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    )
    # As dictionaries, so that a text which fills a million cells is held once.
    texts = [field.name for field in metadata.schema.to_arrow_schema() if field.type in TEXT_TYPES]
    file = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=texts, pre_buffer=False)
    cells = file.read(use_threads=False)
    names = clean_names(cells.column_names)
    columns = [_column(name, values) for name, values in zip(names, cells.columns, strict=True)]
    return _numbered(columns, Parsing(format="parquet"))


def _column(
    name: str, cells: pa.Array | pa.ChunkedArray, labels: dict[str, str] | None = None
) -> Column:
    kind = cells.type
    if pa.types.is_dictionary(kind):
        whole = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        used = whole.indices.dictionary_encode(null_encoding="encode")
        distinct = _column(name, whole.dictionary.take(used.dictionary), labels)
        return replace(distinct, codes=distinct.codes[used.indices.to_numpy()])
    column = Column.of(name, _as_text(cells), labels)
    return column.with_text_cells(column.texts) if kind in TEXT_TYPES else column


def _as_text(cells: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    try:
        return pc.cast(cells, pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.array(
            [None if cell is None else str(cell) for cell in cells.to_pylist()], pa.string()
        )


def _numbered(columns: list[Column], parsing: Parsing) -> Table:
    return Table(columns, np.arange(len(columns[0].codes) if columns else 0) + 1, parsing)
