"""Excel and OpenDocument workbooks."""

import io
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from estimator.trial import Column, Parsing, Table, clean_names
from vecurve.files import layout
from vecurve.files.json_records import spell
from vecurve.files.options import FileLimits, ReadOptions
from vecurve.refusal import RefusalError

FEWEST_TRIAL_ROWS = 30
"""A sheet with fewer is a cover page or a data dictionary, if a longer one stands beside it."""


@dataclass(frozen=True)
class _Sheet:
    name: str
    rows: list[list[str]]
    header: int

    @property
    def could_be_the_trial(self) -> bool:
        return len(self.rows) - self.header > FEWEST_TRIAL_ROWS and len(self.rows[self.header]) >= 3


def read(content: bytes, options: ReadOptions, limits: FileLimits) -> Table:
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
    sheets = [sheet for name in wanted if (sheet := _load(workbook, name, options, limits))]
    sheets = [sheet for sheet in sheets if sheet.could_be_the_trial] or sheets
    if not sheets:
        raise layout.no_header()
    if len(sheets) > 1:
        listed = ", ".join(repr(sheet.name) for sheet in sheets)
        raise RefusalError(
            "ambiguous_sheet",
            f"Several sheets hold a table: {listed}. Upload it with sheet set to one.",
        )

    (sheet,) = sheets
    body = sheet.rows[sheet.header + 1 :]
    columns = [
        Column.of(name, pa.array([row[position] for row in body], pa.string()))
        for position, name in enumerate(clean_names(sheet.rows[sheet.header]))
    ]
    parsing = Parsing(format="excel", sheet=sheet.name, sheets=names, header_row=sheet.header + 1)
    return Table(columns, np.arange(len(body)) + sheet.header + 2, parsing)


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
    workbook: CalamineWorkbook, name: str, options: ReadOptions, limits: FileLimits
) -> _Sheet | None:
    sheet = workbook.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    limits.check_shape(last_row - layout.SAMPLED_ROWS, last_column + 1)
    limits.check_expanded(last_row * last_column)
    rows = [[spell(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    header = (
        options.header_row - 1
        if options.header_row
        else layout.find_header(rows[: layout.SAMPLED_ROWS])
    )
    return _Sheet(name, rows, header) if header is not None and header < len(rows) - 1 else None
