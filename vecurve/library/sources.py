"""Where a trial comes from: a path, a file's bytes or a DataFrame."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from estimator.trial import Table
from vecurve.files import formats
from vecurve.files.options import FileLimits, ReadOptions
from vecurve.library.faults import Faults, invalid, refusals_as_faults
from vecurve.library.frames import as_frame
from vecurve.library.restoring import restored_table
from vecurve.validation import validated

File = str | os.PathLike[str] | bytes

LIMITS = FileLimits(size=2_000_000_000, rows=20_000_000, columns=50_000, json_depth=32)
"""Wider than a shared service's: they only stop a damaged file from taking all the memory."""
OPTIONS = ("name", *ReadOptions.model_fields)


@dataclass(frozen=True)
class Source:
    table: Table
    sha256: str
    name: str | None
    options: dict[str, str | int]


def read_table(path: File, **upload_options: str | int | None) -> pd.DataFrame:
    """The table in a file of any format that the service reads.

    The options are an upload's: sheet, header_row, encoding, separator and decimal. Plain numbers
    become numbers. Cells such as `<10`, `ND` and `007` stay text, for `analyse` to read by their
    column's role. `attrs["notes"]` lists the guesses worth checking.

    Raises `InvalidInputError` if the file cannot be read without guessing.
    """
    return as_frame(_open_file(path, upload_options).table)


def open_source(data: File | pd.DataFrame, options: dict[str, Any]) -> Source:
    if not isinstance(data, pd.DataFrame):
        return _open_file(data, options)
    if given := [name for name, value in options.items() if value is not None and name != "name"]:
        detail = f"A DataFrame takes no {' or '.join(given)}. A file's options go to read_table."
        raise invalid("unknown_field", detail)
    text = data.to_csv(index=False, lineterminator="\n").encode(errors="replace")
    return Source(restored_table(data), hashlib.sha256(text).hexdigest(), _name(options, None), {})


def _open_file(file: File, given: dict[str, Any]) -> Source:
    faults = Faults()
    with faults.gathered():
        content, name = _content(file)
    for option in given:
        with faults.gathered():
            if option not in OPTIONS:
                detail = f"There is no option {option!r}. A file's are {', '.join(OPTIONS)}."
                raise invalid("unknown_field", detail)
    with faults.gathered():
        sheet = given.get("sheet")
        options = validated(ReadOptions, given | {"sheet": None if sheet is None else str(sheet)})
    faults.raise_any()
    with refusals_as_faults():
        table = formats.read_table(content, options, LIMITS)
    sha256 = hashlib.sha256(content).hexdigest()
    return Source(table, sha256, _name(given, name), options.model_dump(exclude_none=True))


def _name(options: dict[str, Any], own: str | None) -> str | None:
    return "".join(filter(str.isprintable, str(options.get("name") or own or ""))) or None


def _content(file: File) -> tuple[bytes, str | None]:
    if isinstance(file, bytes):
        return file, None
    if not isinstance(file, str | os.PathLike):
        detail = f"A {type(file).__name__} is not a file. Give its path or its bytes."
        raise invalid("invalid_value", detail)
    try:
        path = Path(file).expanduser()
        return path.read_bytes(), path.name
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        detail = f"{str(file)[:200]!r} cannot be opened: {reason}. Check the path."
        raise invalid("unreadable_file", detail) from None
