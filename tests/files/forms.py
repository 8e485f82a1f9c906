"""One titer trial, and the many forms in which a lab might send it."""

import csv
import gzip
import io
import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat

from estimator import Analysis, simulate_trial
from estimator.principal.preparation.prepare import prepare
from vecurve.files import isolated
from vecurve.files.formats import read_table
from vecurve.files.options import FileLimits, ReadOptions

LIMITS = FileLimits(size=200_000_000, rows=2_000_000, columns=5_000, json_depth=32)
ASSAYS = ["base", "post", "closeout"]
REQUEST = {
    "arm": {"column": "arm"},
    "outcome": {"column": "case"},
    "marker": {"column": "post", "limit": 10, "transform": "log10", "closeout_column": "closeout"},
    "baseline": {"column": "base", "limit": 10, "transform": "log10"},
    "covariates": ["region"],
}
TEXT_FORMATS = ["csv", "excel", "json"]
TYPED_FORMATS = ["xport5", "xport8", "stata", "parquet"]


def clean_trial(seed=0, decimals=False):
    design = {
        "participants": 300,
        "closeout_fraction": 0.7,
        "baseline_fraction": 0.7,
        "coefficients": {"intercept": 0.8},
    }
    design |= {
        "marker_transform": "log10",
        "baseline_transform": "log10",
        "marker_limit": 10,
        "baseline_limit": 10,
    }
    frame = simulate_trial(design | {"titer_step": 0.01 if decimals else np.log10(2)}, seed)
    frame = frame.rename(columns={"baseline": "base", "marker": "post", "stratum": "region"})
    frame["region"] = (
        frame["region"]
        .astype(str)
        .map({"1": "NA", "2": "Côte d'Ivoire", "3": "Asia, East", "4": "EU; other"})
    )
    frame[ASSAYS] = frame[ASSAYS].round(1).mask(frame[ASSAYS] < 10, 5)
    return frame


def read(content, options=None, limits=LIMITS, **changes):
    table = read_table(content, ReadOptions(**options or {}), limits)
    return prepare(table, Analysis.model_validate(REQUEST | changes))


def read_here(content, kind, options, limits):
    """Stands in for `isolated.read`, without the start of a process."""
    return isolated._reader(kind)(content, options, limits)


def as_csv(frame):
    return frame.to_csv(index=False).encode()


@dataclass
class Form:
    format: str = "csv"
    gzip: bool = False
    below: str = "5"
    missing: str = ""
    dilutions: bool = False
    decimal: str = "."
    thousands: str = ""
    flags: tuple = ("1", "0")
    shout: bool = False
    separator: str = ","
    encoding: str = "utf-8"
    line_end: str = "\n"
    titles: int = 0
    empty_rows: bool = False
    row_names: bool = False
    quote_all: bool = False

    def write(self, frame):
        content = (
            self._typed(frame)
            if self.format in TYPED_FORMATS
            else getattr(self, f"_{self.format}")(self._cells(frame))
        )
        return gzip.compress(content) if self.gzip else content

    def _reading(self, value):
        if np.isnan(value) or value < 10:
            return self.missing if np.isnan(value) else self.below
        digits = f"{value:,.1f}".removesuffix(".0").translate(
            {ord(","): self.thousands, ord("."): self.decimal}
        )
        return f"1:{digits}" if self.dilutions else digits

    def _cells(self, frame):
        cells = frame.astype(object)
        cells[ASSAYS] = frame[ASSAYS].map(self._reading)
        cells[["arm", "case"]] = frame[["arm", "case"]].map(lambda flag: self.flags[not flag])
        if self.shout:
            cells.loc[::3, "arm"] = " " + cells["arm"][::3].str.upper() + " "
            cells.columns = [f"{name.upper()} " for name in cells.columns]
        return cells

    def _rows(self, cells):
        rows = [list(cells.columns), *cells.to_numpy().tolist()]
        if self.row_names:
            rows = [[str(number or ""), *row] for number, row in enumerate(rows)]
        if self.empty_rows:
            rows = [*rows[:5], [], *rows[5:9], [""] * len(rows[0]), *rows[9:], [], []]
        return [["Study 301; final, unblinded"], ["Exported", "2026-01-05"], []][
            : self.titles
        ] + rows

    def _csv(self, cells):
        text, quoting = io.StringIO(), csv.QUOTE_ALL if self.quote_all else csv.QUOTE_MINIMAL
        csv.writer(
            text, delimiter=self.separator, lineterminator=self.line_end, quoting=quoting
        ).writerows(self._rows(cells))
        return (
            text.getvalue()
            .replace("≤", "<=" if self.encoding == "cp1252" else "≤")
            .encode(self.encoding)
        )

    def _json(self, cells):
        return json.dumps(cells.to_dict("records"), ensure_ascii=False).encode()

    def _excel(self, cells):
        return workbook(
            Notes=[["Read me"], ["arm", "1 is vaccine"]],
            Data=[[int(c) if c.isdigit() else c for c in row] for row in self._rows(cells)],
        )

    def _typed(self, frame):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "trial"
            if self.format == "parquet":
                frame.astype({"case": bool, "region": "category"}).to_parquet(path)
            elif self.format == "stata":
                frame.rename(columns=str.title).to_stata(path, version=118, write_index=False)
            else:
                pyreadstat.write_xport(frame, path, file_format_version=int(self.format[-1]))
            return path.read_bytes()


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def rows_of(frame):
    return [
        list(frame.columns),
        *frame.astype(object).where(pd.notna(frame), None).to_numpy().tolist(),
    ]


def assert_same_trial(found, expected):
    assert found.structure.model_dump() == expected.structure.model_dump()
    assert found.sample == expected.sample
    for name in ("vaccine", "case", "stratum"):
        np.testing.assert_array_equal(
            getattr(found.participants, name), getattr(expected.participants, name)
        )
    for name, values in vars(expected.participants.points).items():
        np.testing.assert_array_equal(getattr(found.participants.points, name), values)
