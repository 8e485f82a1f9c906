"""Finds the errors, unsaved formulas and signed number formats of an .xlsx or .xlsm sheet."""

import posixpath
import re
import zipfile
from functools import lru_cache

from estimator.trial import UNSAVED_FORMULA
from vecurve.files.options import FileLimits
from vecurve.files.sheets import number_formats, xml_stream
from vecurve.files.sheets.extent import Extent
from vecurve.files.sheets.overlay import Overlay, Place
from vecurve.files.sheets.xml_stream import Attributes

FORMULA_OR_ERROR = (b"<f>", b"<f ", b"<f/", b":f>", b":f ", b":f/", b'"e"', b"'e'")
FILLED_CELL = re.compile(rb"""r=["']([A-Z]{1,7})(\d{1,10})["'][^<>]*+(?<!/)>\s*+<(?!/)""")
"""One that only has a format closes at once."""


class Package:
    """The parts are found by their relationships, in whichever folder they are."""

    def __init__(self, archive: zipfile.ZipFile, limits: FileLimits) -> None:
        self._archive, self._limits = archive, limits
        self._parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        self._sheets: dict[str, str] = {}
        self._signed: dict[str, str] = {}
        self._never_calculated = False
        book = dict(self._related("").values()).get("officeDocument", "xl/workbook.xml")
        if not book.endswith(".xml"):
            return
        related = self._related(book)
        for tag, attributes in self._elements(book):
            if tag == "sheet" and attributes.get("id") in related:
                self._sheets[attributes["name"]] = related[attributes["id"]][1]
            elif tag == "calcPr":
                self._never_calculated = attributes.get("fullCalcOnLoad") in ("1", "true")
        self._find_signed_styles(dict(related.values()).get("styles", "xl/styles.xml"))

    def overlay(self, sheet: str) -> Overlay:
        scan, part = _Scan(self._signed), self._parts.get(self._sheets.get(sheet, ""))
        if part:
            self._extent(part).check(sheet, self._limits)
        if part and (self._signed or xml_stream.holds_any(self._archive, part, FORMULA_OR_ERROR)):
            xml_stream.walk(self._archive, part, scan.start, scan.end, scan.text)
        # XlsxWriter saves 0 for every formula, and asks Excel to calculate on opening.
        if self._never_calculated and not scan.calculated:
            for row, column in scan.zeros:
                scan.overlay.add_error(row, column, UNSAVED_FORMULA)
        return scan.overlay

    def _extent(self, part: str) -> Extent:
        extent = Extent()
        for window in xml_stream.windows(self._archive, part):
            extent.filled += len(cells := FILLED_CELL.findall(window))
            # Rows come in order, so this keeps each column's last.
            for letters, row in dict(cells).items():
                extent.include(int(row) - 1, _column_of(letters.decode()))
        return extent

    def _elements(self, path: str) -> list[tuple[str, Attributes]]:
        return xml_stream.elements(self._archive, self._parts[path]) if path in self._parts else []

    def _related(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one points to, by id."""
        folder, name = posixpath.split(path)
        return {
            link["Id"]: (
                posixpath.basename(link.get("Type", "")),
                posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/").lower(),
            )
            for tag, link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    def _find_signed_styles(self, path: str) -> None:
        codes, styles, within = {}, [], ""
        for tag, attributes in self._elements(path):
            if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
                within = tag
            elif (within, tag) == ("numFmts", "numFmt"):
                codes[attributes.get("numFmtId")] = attributes.get("formatCode", "")
            elif (within, tag) == ("cellXfs", "xf"):
                styles.append(attributes.get("numFmtId"))
        signed = {key: code for key, code in codes.items() if number_formats.has_sign(code)}
        self._signed = {str(at): signed[key] for at, key in enumerate(styles) if key in signed}


class _Scan:
    def __init__(self, signed: dict[str, str]) -> None:
        self.overlay, self.calculated = Overlay(), False
        self.zeros: list[Place] = []
        self._signed, self._row, self._column = signed, -1, -1
        self._cell: Attributes = {}
        self._formula = self._in_value = False
        self._value: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = xml_stream.local(tag)
        if tag == "c":
            self._cell, self._formula, self._value = attributes, False, None
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]) - 1, _column_of(letters)
            else:
                self._column += 1
        elif tag in ("v", "t"):
            self._in_value, self._value = True, self._value or ""
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1

    def text(self, text: str) -> None:
        if self._in_value:
            self._value = (self._value or "") + text

    def end(self, tag: str) -> None:
        self._in_value = False
        if tag != "c" and not tag.endswith(":c"):
            return
        kind, place = self._cell.get("t"), (self._row, self._column)
        saved = self._value or (self._value == "" and kind in ("str", "inlineStr"))
        if self._formula and not saved:
            self.overlay.add_error(*place, UNSAVED_FORMULA)
        elif kind == "e" and self._value:
            self.overlay.add_error(*place, self._value)
        elif saved and (code := self._signed.get(self._cell.get("s", "0"))):
            self.overlay.formats[place] = code
        if self._formula and saved and not self.calculated:
            self.calculated = self._value != "0"
            self.zeros.append(place)


@lru_cache(maxsize=1 << 14)
def _column_of(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
