"""XML within a zip archive, read without holding it."""

import zipfile
from collections.abc import Callable, Sequence
from xml.parsers import expat

CHUNK = 1 << 20
Attributes = dict[str, str]


def holds_any(archive: zipfile.ZipFile, part: str, needles: Sequence[bytes]) -> bool:
    overlap, tail = max(map(len, needles)), b""
    with archive.open(part) as stream:
        while chunk := stream.read(CHUNK):
            window = tail + chunk
            if any(needle in window for needle in needles):
                return True
            tail = window[-overlap:]
    return False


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
