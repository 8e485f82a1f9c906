"""Tells a file's format by its content, and reads it."""

import io
import re
import zipfile
from dataclasses import replace

import pyarrow as pa

from estimator.trial import Table
from vecurve.files import delimited, encodings, isolated, json_records, label_rows, layout, packing
from vecurve.files.options import FileLimits, ReadOptions, unreadable

SIGNATURES = {
    "excel": re.compile(rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
    "sas_transport": re.compile(rb"HEADER RECORD\*{7}LIB"),
    "sas7bdat": re.compile(rb".{12}\xc2\xea\x81\x60\xb3\x14\x11\xcf", re.DOTALL),
    "stata": re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"),
    "parquet": re.compile(rb"PAR1\x15"),
    "spss": re.compile(rb"\$FL[23]@\(#\)"),
    "R data": re.compile(rb"(RD[XA][23]\r?\n)?(X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d+\r?\n)"),
}
UNREAD = {
    "a 7z, RAR, tar or zstd archive": rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]|\x28\xb5\x2f\xfd",
    "an archive within an archive": rb"\x1f\x8b",
    "an SPSS portable or encrypted file": rb".{0,60}(SPSS PORT FILE|ENCRYPTEDSAV)",
    "R data saved with xdr = FALSE": rb"(RDB[23]\n)?B\n[\2\3]\0\0\0",
    "a Feather, HDF5 or SQLite file": rb"ARROW1\0|FEA1\0|\x89HDF|SQLite format 3\0",
}
JSON = re.compile(rb'\s*(\[\s*[\[{\]]|\{\s*["}])')
MARKUP = re.compile(rb"\s*(<\?xml|<html|<!doctype|<table|%pdf|\*\*compressed\*\*)", re.IGNORECASE)
WORKBOOK_PARTS = {"workbook.xml", "workbook.bin", "content.xml"}
SMALL_JSON = 4_000_000


def read_table(content: bytes, options: ReadOptions, limits: FileLimits) -> Table:
    """Raises `RefusalError` if the file cannot be read without guessing, or is too large."""
    limits = replace(limits, sent=len(content))
    compressed = packing.compression(content) == "gzip"
    content = _unpacked(content, limits)
    if not content or content.isspace():
        raise unreadable(
            "The file is empty. Send it as the request's body, or as the multipart field `file`."
        )
    kind = next((name for name, signature in SIGNATURES.items() if signature.match(content)), None)
    table = (
        isolated.read(content, kind, options, limits)
        if kind
        else _read_text(content, options, limits)
    )
    table.parsing.gzip, table.parsing.decimal = compressed, options.decimal
    table = label_rows.without_labels(layout.tidy(table), header_chosen=bool(options.header_row))
    limits.check_shape(len(table.row_numbers), len(table.columns))
    return table


def _read_text(content: bytes, options: ReadOptions, limits: FileLimits) -> Table:
    for what, signature in UNREAD.items():
        if re.match(signature, content, re.DOTALL):
            raise unreadable(f"The file is {what}, which is not read. Send the table as CSV.")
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


def _unpacked(content: bytes, limits: FileLimits) -> bytes:
    content = packing.decompressed(content, limits)
    if _is_plain_archive(content, limits):
        content = packing.decompressed(packing.only_member(content), limits)
        if _is_plain_archive(content, limits):
            raise unreadable("The zip archive holds another archive. Send the table itself.")
    return content


def _is_plain_archive(content: bytes, limits: FileLimits) -> bool:
    """Whether it is a zip archive that is no workbook. Either kind must keep to the limits."""
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise unreadable(
            "The workbook or zip archive is damaged or was cut off. Send it again."
        ) from None
    limits.check_expanded(sum(member.file_size for member in members))
    return not WORKBOOK_PARTS & {member.filename.lower().rpartition("/")[2] for member in members}
