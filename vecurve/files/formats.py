"""Tells a file's format by its content, and reads it."""

import gzip
import io
import re
import zipfile
import zlib

import pyarrow as pa

from estimator.trial import Table
from vecurve.files import delimited, encodings, isolated, json_records, layout
from vecurve.files.options import FileLimits, ReadOptions, unreadable

SIGNATURES = {
    "excel": re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
    "sas_transport": re.compile(rb"HEADER RECORD\*{7}LIB"),
    "sas7bdat": re.compile(rb".{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf", re.DOTALL),
    "stata": re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"),
    "parquet": re.compile(rb"PAR1\x15"),
}
JSON = re.compile(rb'\s*(\[\s*[\[{\]]|\{\s*["}])')
MARKUP = re.compile(rb"\s*(<\?xml|<html|<!doctype|<table|%pdf|\*\*compressed\*\*)", re.IGNORECASE)
WORKBOOK_PARTS = {"workbook.xml", "workbook.bin", "content.xml"}
SMALL_JSON = 4_000_000


def read_table(content: bytes, options: ReadOptions, limits: FileLimits) -> Table:
    """Raises `RefusalError` if the file cannot be read without guessing, or is too large."""
    compressed = content.startswith(b"\x1f\x8b")
    if compressed:
        content = _gunzip(content, limits)
    if not content or content.isspace():
        raise unreadable(
            "The file is empty. Send it as the request's body, or as the multipart field `file`."
        )
    kind = next((name for name, signature in SIGNATURES.items() if signature.match(content)), None)
    if content.startswith(b"PK\x03\x04"):
        _check_archive(content, limits)
    table = (
        isolated.read(content, kind, options, limits)
        if kind
        else _read_text(content, options, limits)
    )
    table.parsing.gzip, table.parsing.decimal = compressed, options.decimal
    table = layout.tidy(table)
    limits.check_shape(len(table.row_numbers), len(table.columns))
    return table


def _read_text(content: bytes, options: ReadOptions, limits: FileLimits) -> Table:
    if MARKUP.match(content):
        raise unreadable(
            "The file is a web page, XML, PDF or SAS CPORT. Export the table as CSV, Excel or "
            "XPORT."
        )
    text, encoding = encodings.to_utf8(content, options.encoding)
    if not JSON.match(text):
        try:
            table = delimited.read(text, options, limits)
        except pa.ArrowInvalid:
            raise unreadable(
                "A row of the file is too long to be a participant's. Check its line ends."
            ) from None
    elif len(text) <= SMALL_JSON:
        table = json_records.read(text, limits)
    else:
        table = isolated.read(text, "json", options, limits)
    table.parsing.encoding = encoding
    if encoding == encodings.FALLBACK and not options.encoding:
        table.parsing.notes.append(
            "The file is not UTF-8 and was read as Windows-1252. If names look wrong, upload it "
            "with encoding set."
        )
    return table


def _gunzip(content: bytes, limits: FileLimits) -> bytes:
    try:
        # Measured first, so that a bomb is refused without being held.
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while stream.read(1 << 20):
                limits.check_expanded(stream.tell())
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error):
        raise unreadable("The gzip file is damaged or was cut off. Send it again.") from None


def _check_archive(content: bytes, limits: FileLimits) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise unreadable("The workbook is damaged or was cut off. Send it again.") from None
    limits.check_expanded(sum(member.file_size for member in members))
    if not WORKBOOK_PARTS & {member.filename.lower().rpartition("/")[2] for member in members}:
        raise unreadable(
            "The file is a zip archive, not a workbook. Send the table itself, or gzip it."
        )
