"""R's .rds and .rda. They are parsed into a tree of values, and nothing in them is run."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data

from estimator.errors import name_values
from estimator.trial import Column, Parsing, Table, clean_names
from vecurve.files.json_records import spell
from vecurve.files.options import FileLimits, ReadOptions, unreadable
from vecurve.files.special_values import with_declared_missing

ATOMIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
ORIGIN = datetime(1970, 1, 1, tzinfo=UTC)
SECONDS_IN_A_DAY = 86_400
NA_INTEGER64 = -(2**63)

Expander = Callable[[RObject], tuple[Any, Any]]


def read(content: bytes, options: ReadOptions, limits: FileLimits) -> Table:
    workspace = content.startswith(b"RD")
    root = parse_data(
        content,
        extension=".rda" if workspace else ".rds",
        altrep_constructor_dict=_expanders(limits),
    ).object
    frame = _only_frame(dict(_pairs(root)) if workspace else {"": root})
    vectors = frame.value
    rows = _row_count(frame)
    limits.check_shape(rows, len(vectors))
    limits.check_cells(rows * len(vectors))
    names = clean_names(_attribute(frame, "names", options.encoding))
    columns, notes = [], []
    for name, vector in zip(names, vectors, strict=True):
        if vector.info.type not in ATOMIC or len(vector.value) != rows:
            notes.append(f"Column {name!r} is a list or a matrix, and was left out.")
            continue
        columns.append(_column(name, vector, options.encoding))
        if "POSIXct" in _attribute(vector, "class") and not _zone(vector):
            notes.append(f"The times in {name!r} have no known time zone, and were read in UTC.")
    return Table(columns, np.arange(rows) + 1, Parsing(format="r", notes=notes))


def _expanders(limits: FileLimits) -> dict[bytes, Expander]:
    """R stores 1:n as three numbers, so each such sequence is counted before it is expanded."""
    expanded = 0

    def counted(name: bytes, state: RObject) -> tuple[Any, Any]:
        nonlocal expanded
        expanded += abs(int(state.value[0]))
        limits.check_cells(expanded)
        return DEFAULT_ALTREP_MAP[name](state)

    sequences = {name: partial(counted, name) for name in (b"compact_intseq", b"compact_realseq")}
    return {**DEFAULT_ALTREP_MAP, **sequences, b"deferred_string": _still_numbers}


def _still_numbers(state: RObject) -> tuple[Any, Any]:
    """What as.character has yet to convert. As numbers, its NAs stay missing."""
    return state.value[0].info, state.value[0].value


def _only_frame(objects: dict[str, RObject]) -> RObject:
    frames = {
        name: found
        for name, found in objects.items()
        if found.info.type == RObjectType.VEC and "data.frame" in _attribute(found, "class")
    }
    if len(frames) != 1:
        held = f"several data frames: {name_values(list(frames))}" if frames else "no data frame"
        raise unreadable(f"The R file holds {held}. Save the trial's data frame alone, by saveRDS.")
    return next(iter(frames.values()))


def _row_count(frame: RObject) -> int:
    names = dict(_pairs(frame.attributes))["row.names"].value
    # Rows that are only numbered are stored as NA and their count.
    return abs(int(names[1])) if len(names) == 2 and names[0] is np.ma.masked else len(names)


def _pairs(node: RObject | None) -> Iterator[tuple[str, RObject]]:
    while node is not None and node.info.type == RObjectType.LIST:
        if node.tag is not None:
            symbol = node.tag.referenced_object or node.tag
            yield _text(symbol.value, None), node.value[0]
        node = node.value[1]


def _attribute(vector: RObject, name: str, encoding: str | None = None) -> list[str]:
    found = dict(_pairs(vector.attributes)).get(name)
    return _texts(found, encoding) if found and found.info.type in ATOMIC else []


def _text(characters: RObject, encoding: str | None) -> str:
    content: bytes = characters.value or b""
    if characters.info.gp & CharFlags.UTF8:
        encoding = "utf-8"
    elif characters.info.gp & CharFlags.LATIN1:
        encoding = "cp1252"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _texts(vector: RObject, encoding: str | None) -> list[str]:
    if vector.info.type == RObjectType.STR:
        return [_text(characters, encoding) for characters in vector.value]
    texts = [spell(value) for value in vector.value.tolist()]
    if vector.info.type == RObjectType.REAL:
        # haven keeps the letter of a special missing value in a spare byte of R's NA.
        numbers = np.asarray(vector.value, dtype=np.float64)
        for row in np.flatnonzero(np.isnan(numbers)):
            letter = chr(int(numbers.view(np.uint64)[row]) >> 32 & 0xFF)
            texts[row] = f".{letter}" if letter.isascii() and letter.isalpha() else ""
    return texts


def _column(name: str, vector: RObject, encoding: str | None) -> Column:
    classes, texts = _attribute(vector, "class"), _texts(vector, encoding)
    if "factor" in classes:
        levels = _attribute(vector, "levels", encoding)
        by_code = {str(code): level for code, level in enumerate(levels, start=1)}
        texts = [text and by_code[text] for text in texts]
    elif "integer64" in classes:
        whole = np.asarray(vector.value, dtype=np.float64).view(np.int64).tolist()
        texts = ["" if number == NA_INTEGER64 else str(number) for number in whole]
    elif "Date" in classes:
        texts = [_moment(text, SECONDS_IN_A_DAY, UTC)[:10] for text in texts]
    elif "POSIXct" in classes:
        zone = _zone(vector) or UTC
        texts = [_moment(text, 1, zone) for text in texts]
    labels = {}
    if codes := dict(_pairs(vector.attributes)).get("labels"):
        named = _attribute(codes, "names", encoding)
        labels = dict(zip(_texts(codes, encoding), named, strict=True)) if named else {}
    labels.pop("", None)
    declared: list[Any] = _attribute(vector, "na_values", encoding)
    if bounds := _attribute(vector, "na_range"):
        declared.append((float(bounds[0]), float(bounds[1])))
    column = Column.of(name, pa.array(texts, pa.string()), labels)
    if vector.info.type == RObjectType.STR or "factor" in classes:
        column = column.with_text_cells(column.texts)
    return with_declared_missing(column, declared)


def _zone(vector: RObject) -> tzinfo | None:
    try:
        return ZoneInfo(_attribute(vector, "tzone")[0])
    except (LookupError, ValueError, OSError):
        return None


def _moment(text: str, seconds: int, zone: tzinfo) -> str:
    try:
        moment = (ORIGIN + timedelta(seconds=float(text) * seconds)).astimezone(zone)
    except (ValueError, OverflowError):
        return text
    return moment.replace(tzinfo=None).isoformat(timespec="seconds")
