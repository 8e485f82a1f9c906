"""Takes a table out of its compression, or out of a zip archive."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable

from estimator.errors import name_values
from vecurve.files.options import FileLimits, unreadable

COMPRESSIONS: dict[str, tuple[bytes, Callable[[io.BytesIO], io.BufferedIOBase]]] = {
    "gzip": (rb"\x1f\x8b", lambda packed: gzip.GzipFile(fileobj=packed)),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.BZ2File),
    "xz": (rb"\xfd7zXZ\x00", lzma.LZMAFile),
}
DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$|thumbs\.db$|desktop\.ini$)|/$", re.IGNORECASE)
PAPERS = re.compile(
    r"(^|/)(readme|licen[cs]e)[^/]*$|\.(pdf|docx?|md|html?|xml|xsl)$", re.IGNORECASE
)


def compression(content: bytes) -> str | None:
    return next((name for name, (mark, _) in COMPRESSIONS.items() if re.match(mark, content)), None)


def decompressed(content: bytes, limits: FileLimits) -> bytes:
    if not (name := compression(content)):
        return content
    _, opened = COMPRESSIONS[name]
    try:
        # Measured first, so that a bomb is refused without being held.
        with opened(io.BytesIO(content)) as stream:
            while stream.read(1 << 20):
                limits.check_expanded(stream.tell())
        with opened(io.BytesIO(content)) as stream:
            return stream.read()
    except (*DAMAGE, MemoryError):  # An xz header can ask for a dictionary of 4 GB.
        raise unreadable(f"The {name} file is damaged or was cut off. Send it again.") from None


def only_member(content: bytes) -> bytes:
    """The table in a zip archive whose declared sizes are known to be within the limits."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = [member for member in archive.infolist() if not LITTER.search(member.filename)]
        tables = [member for member in files if not PAPERS.search(member.filename)]
        if len(tables) != 1:
            held = name_values([member.filename for member in tables or files]) or "no file"
            raise unreadable(f"The zip archive holds {held}. Send the trial's table alone.")
        (table,) = tables
        # The other methods are unpacked without a bound, whatever size is declared.
        bounded = table.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if table.flag_bits & 1 or not bounded:
            raise unreadable(
                "The zip archive is protected by a password, or packed by an unusual method. "
                "Unpack it, and send the table."
            )
        try:
            with archive.open(table) as stream:
                return stream.read(table.file_size + 1)
        except (*DAMAGE, RuntimeError):
            raise unreadable("The zip archive is damaged or was cut off. Send it again.") from None
