"""XML within a zip archive, read without holding it."""

import zipfile
from collections.abc import Callable, Iterator, Sequence
from xml.parsers import expat

CHUNK = 1 << 20
OVERLAP = 500
Attributes = dict[str, str]


def windows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """They overlap, so that any ordinary tag is whole in one of them."""
    tail = b""
    with archive.open(part) as stream:
        while chunk := stream.read(CHUNK):
            yield tail + chunk
            tail = chunk[-OVERLAP:]


def holds_any(archive: zipfile.ZipFile, part: str, needles: Sequence[bytes]) -> bool:
    return any(needle in window for window in windows(archive, part) for needle in needles)


def walk(
    archive: zipfile.ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    """Tags and attributes keep their prefixes."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = text
    with archive.open(part) as stream:
        parser.ParseFile(stream)


def elements(archive: zipfile.ZipFile, part: str) -> list[tuple[str, Attributes]]:
    """Those of a small part, in order and without prefixes."""
    found: list[tuple[str, Attributes]] = []

    def start(tag: str, attributes: Attributes) -> None:
        found.append((local(tag), {local(key): value for key, value in attributes.items()}))

    walk(archive, part, start)
    return found


def local(name: str) -> str:
    return name.rpartition(":")[2]
