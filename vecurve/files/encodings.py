"""Turns text in any ordinary encoding into UTF-8 with plain line ends."""

import codecs

from vecurve.files.options import unreadable

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
FALLBACK = "cp1252"
OF_HOST_NAMES = ("idna", "punycode")
"""No file is saved in these, and they take quadratic time."""
END_OF_FILE = b"\x1a"


def to_utf8(content: bytes, declared: str | None) -> tuple[bytes, str]:
    """The text, and the encoding that it was read in."""
    encoding = declared or _detect(content)
    if _is_binary(content, encoding):
        line = content.count(b"\n", 0, content.find(b"\x00" * (1 + ("16" in encoding)))) + 1
        raise unreadable(
            "The file is in no format that vecurve reads. Send CSV, TSV, Excel, SAS transport, "
            "SAS7BDAT, Stata, SPSS, R data, Parquet or JSON, plain, gzipped or zipped. If it is "
            f"meant to be text, remove the NUL character from line {line}."
        )
    if not (encoding == "utf-8" and content.isascii()):
        try:
            if codecs.lookup(encoding).name in OF_HOST_NAMES:
                raise LookupError(encoding)
            content = content.decode(encoding).removeprefix("\ufeff").encode()
        except UnicodeError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise unreadable(
                f"Line {line} is not {encoding} text. Save the file as UTF-8, or upload it with "
                "encoding set."
            ) from None
        except (LookupError, ValueError):
            raise unreadable(
                f"There is no encoding {encoding!r}. Try utf-8, cp1252 or shift_jis."
            ) from None
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.removesuffix(END_OF_FILE), encoding


def _is_binary(content: bytes, encoding: str) -> bool:
    """Text holds no zero character, though in UTF-16 it is full of zero bytes."""
    if encoding in ("utf-16-le", "utf-16-be"):
        return "\x00" in content[:2000].decode(encoding, errors="ignore").rstrip("\x00")
    return encoding in ("utf-8", FALLBACK) and b"\x00" in content


def _detect(content: bytes) -> str:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros):
            return encoding
    if content.isascii():
        return "utf-8"
    try:
        content.decode()
    except UnicodeDecodeError:
        # Some valid UTF-8 among the invalid means a mixed file, which no one encoding reads right.
        return FALLBACK if content.decode(errors="ignore").isascii() else "utf-8"
    return "utf-8"
