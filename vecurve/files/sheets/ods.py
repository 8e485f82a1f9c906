"""Finds the extent, errors, unsaved formulas and merged cells of an OpenDocument workbook."""

import zipfile
from itertools import product

from estimator.trial import UNSAVED_FORMULA, is_error
from vecurve.files.options import FileLimits
from vecurve.files.sheets import xml_stream
from vecurve.files.sheets.extent import Extent
from vecurve.files.sheets.overlay import Overlay
from vecurve.files.sheets.xml_stream import Attributes

CONTENT = "content.xml"
CELLS = ("table:table-cell", "table:covered-table-cell")


class Document:
    def __init__(self, archive: zipfile.ZipFile, limits: FileLimits) -> None:
        self._limits, self._overlays = limits, dict[str, Overlay]()
        self._sheet, self._row, self._rows, self._column = Overlay(), 0, 1, 0
        self._name, self._extent = "", Extent()
        self._cell: Attributes = {}
        self._text: str | None = None
        if xml_stream.holds_any(archive, CONTENT, (b":formula", b"-spanned", b"-repeated")):
            xml_stream.walk(archive, CONTENT, self._start, self._end, self._add_text)

    def overlay(self, sheet: str) -> Overlay:
        return self._overlays.get(sheet, Overlay())

    def _start(self, tag: str, attributes: Attributes) -> None:
        if tag in CELLS:
            self._cell, self._text = attributes, None
        elif tag == "text:p":
            self._text = ""
        elif tag == "table:table-row":
            self._rows, self._column = int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag == "table:table":
            self._sheet, self._row = Overlay(), 0
            self._name, self._extent = attributes.get("table:name", ""), Extent()
            self._overlays[self._name] = self._sheet

    def _add_text(self, text: str) -> None:
        if self._text is not None:
            self._text += text

    def _end(self, tag: str) -> None:
        if tag == "table:table-row":
            self._row += self._rows
        if tag not in CELLS:
            return
        row, column = self._row, self._column
        self._column += self._count("columns-repeated")
        last = row + self._count("rows-spanned") - 1, column + self._count("columns-spanned") - 1
        if last != (row, column):
            self._sheet.merges.append(((row, column), last))
        error = self._error()
        if error or "office:value-type" in self._cell:
            self._extent.include(row + self._rows - 1, self._column - 1)
            self._extent.filled += self._rows * (self._column - column)
            self._extent.check(self._name, self._limits)
        if error:
            for place in product(range(row, row + self._rows), range(column, self._column)):
                self._sheet.add_error(*place, error)

    def _count(self, what: str) -> int:
        return int(self._cell.get(f"table:number-{what}", 1))

    def _error(self) -> str | None:
        if "table:formula" not in self._cell:
            return None
        if self._text is not None:
            return self._text.strip() if is_error(self._text.strip()) else None
        saved = any(key.startswith("office:") and key.endswith("value") for key in self._cell)
        return None if saved else UNSAVED_FORMULA
