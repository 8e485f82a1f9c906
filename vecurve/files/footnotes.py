"""Sentences below a text table, whose commas are punctuation and not separators."""

import io
import re

from estimator.trial import is_name
from vecurve.files.layout import MOST_FOOTNOTES


def quoted(body: bytes, separator: str, width: int) -> bytes:
    """With each such sentence as one cell."""
    first_row = io.BytesIO(body).readline().decode().removesuffix("\n")
    if _is_sentence(first_row, separator, width):
        return body
    lines = body.rsplit(b"\n", 2 * MOST_FOOTNOTES)
    changed = False
    for index in range(len(lines) - 1, 0, -1):
        line = lines[index].decode().rstrip(separator + " ")
        if separator not in line or re.fullmatch(r'"[^"]*"', line):
            continue
        if not _is_sentence(line, separator, width):
            break
        lines[index], changed = b'"%s"' % line.replace('"', '""').encode(), True
    return b"\n".join(lines) if changed else body


def _is_sentence(line: str, separator: str, width: int) -> bool:
    first, *rest = re.sub(r"(?<=\d),(?=\d{3}\b)", "", line).split(separator)
    words = len(first.split())
    return (
        words >= 2
        and is_name(first)
        and not first.startswith('"')
        and all(part.startswith(" ") for part in rest)
        and (all(map(is_name, rest)) or (words >= 3 and len(rest) + 1 != width))
    )
