"""Excel and OpenDocument workbooks."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from estimator.trial import Parsing, Table, clean_names
from vecurve.files import layout
from vecurve.files.json_records import column_of, spell
from vecurve.files.options import FileLimits, ReadOptions
from vecurve.files.sheets import ods, xlsx
from vecurve.files.sheets.extent import Extent
from vecurve.files.sheets.overlay import Overlay, Rows
from vecurve.refusal import RefusalError

FEWEST_TRIAL_ROWS = 30
"""A sheet with fewer is a cover page or a data dictionary, if a longer one stands beside it."""


@dataclass(frozen=True)
class _Sheet:
    name: str
    rows: Rows
    header: int
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return [spell(cell) for cell in self.rows[self.header]]

    def continues(self, other: "_Sheet") -> bool:
        """Whether it has most of the other's column names."""
        own, others = (
            {name.strip().casefold() for name in sheet.names} - {""} for sheet in (self, other)
        )
        return 2 * len(own & others) > len(others)

    @property
    def could_be_the_trial(self) -> bool:
        return len(self.rows) - self.header > FEWEST_TRIAL_ROWS and len(self.rows[self.header]) >= 3


def read(content: bytes, options: ReadOptions, limits: FileLimits) -> Table:
    # First, since calamine expands every OpenDocument sheet on opening.
    overlay_of = _overlays(content, limits)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [
        sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
    ]
    hidden = {
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.visible != SheetVisibleEnum.Visible
    }
    wanted = (
        [_named(options.sheet, names)]
        if options.sheet
        else [name for name in names if name not in hidden]
    )
    sheets = [
        sheet
        for name in wanted
        if (sheet := _load(workbook, name, overlay_of(name), options, limits))
    ]
    if long := [sheet for sheet in sheets if sheet.could_be_the_trial]:
        sheets = [s for s in sheets if s.could_be_the_trial or any(map(s.continues, long))]
    if not sheets:
        raise layout.no_header()
    if len(sheets) > 1:
        listed = ", ".join(repr(sheet.name) for sheet in sheets)
        raise RefusalError(
            "ambiguous_sheet",
            f"Several sheets hold a table: {listed}. Upload it with sheet set to one. If the "
            "participants are spread over them, put them all on one sheet.",
        )

    (sheet,) = sheets
    body = sheet.rows[sheet.header + 1 :]
    columns = [
        column_of(name, [row[position] for row in body])
        for position, name in enumerate(clean_names(sheet.names))
    ]
    parsing = Parsing(format="excel", sheet=sheet.name, sheets=names, header_row=sheet.header + 1)
    parsing.notes.extend(sheet.notes)
    return Table(columns, np.arange(len(body)) + sheet.header + 2, parsing)


def _overlays(content: bytes, limits: FileLimits) -> Callable[[str], Overlay]:
    if not content.startswith(b"PK"):
        return lambda _: Overlay()
    archive = zipfile.ZipFile(io.BytesIO(content))
    if ods.CONTENT in archive.namelist():
        return ods.Document(archive, limits).overlay
    return xlsx.Package(archive, limits).overlay


def _named(wanted: str, names: list[str]) -> str:
    by_choice = {str(number): name for number, name in enumerate(names, 1)}
    by_choice |= {name.strip().casefold(): name for name in names}
    if (choice := wanted.strip().casefold()) not in by_choice:
        listed = ", ".join(map(repr, names))
        raise RefusalError(
            "unknown_sheet", f"The workbook has no sheet {wanted!r}. Set sheet to one of {listed}."
        )
    return by_choice[choice]


def _load(
    workbook: CalamineWorkbook,
    name: str,
    overlay: Overlay,
    options: ReadOptions,
    limits: FileLimits,
) -> _Sheet | None:
    sheet = workbook.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    overlay.merges.extend(sheet.merged_cell_ranges or [])
    # Formulas alone make a row only where they fill over half of it.
    last_row = max(
        [
            last_row,
            *(row for row, errors in overlay.errors.items() if 2 * len(errors) > last_column),
        ]
    )
    corner = last_row, last_column
    Extent(corner, corner, filled=(last_row + 1) * (last_column + 1)).check(name, limits)
    rows = sheet.to_python(skip_empty_area=False)
    # Only now can the values of .xls and .xlsb be counted.
    filled = sum(map(len, overlay.errors.values())) + sum(len(r) - r.count("") for r in rows)
    Extent(corner, corner, filled).check(name, limits)
    top = [[spell(cell) for cell in row] for row in rows[: layout.SAMPLED_ROWS]]
    header = options.header_row - 1 if options.header_row else layout.find_header(top)
    if header is None or header >= len(rows):
        return None
    notes = overlay.lay_over(rows, header)
    return _Sheet(name, rows, header, notes) if header < len(rows) - 1 else None
