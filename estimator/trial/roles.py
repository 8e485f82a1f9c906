"""Reads each column by the role that the request gives it, and builds the trial."""

import numpy as np
import pandas as pd

from estimator.principal.preparation.prepare import build_trial
from estimator.principal.prepared_trial import Trial
from estimator.request import Analysis, Covariate, Label
from estimator.trial import spellings
from estimator.trial.assay_columns import read_assay, with_stated_limits
from estimator.trial.assays import BASELINE, CLOSEOUT, MARKER
from estimator.trial.cells import Cells
from estimator.trial.findings import Findings, locate
from estimator.trial.table import Column, Table
from estimator.trial.two_valued import label_key, spell_number


def read_trial(table: Table, request: Analysis, most_levels: int) -> Trial:
    """Raises `InvalidInputError` with every fault, the estimator's included."""
    findings, analysis = Findings(), request
    for note in table.parsing.notes:
        findings.warn("file_note", note)
    found = {
        pointer: table.columns[position]
        for pointer, position in locate(table.names, analysis, findings).items()
    }
    series: dict[str, pd.Series] = {}

    def cells(column: Column) -> Cells:
        return Cells(table, column, request, findings)

    for pointer, marks in _flags(request).items():
        if pointer in found:
            column = found[pointer]
            by_label = label_key(marks) in map(label_key, column.labels.values())
            series[pointer] = _read_flag(cells(column.labelled() if by_label else column))

    markers = {
        pointer: cells(found[pointer].labelled())
        for pointer in (MARKER, CLOSEOUT)
        if pointer in found
    }
    marker = with_stated_limits(analysis.marker, list(markers.values()), findings)
    baseline = analysis.baseline
    series |= {pointer: read_assay(each, marker, findings) for pointer, each in markers.items()}
    if baseline and BASELINE in found:
        baselines = cells(found[BASELINE].labelled())
        if baseline.kind == "categorical":
            baselines.refuse_ambiguous()
            series[BASELINE] = _read_flag(baselines)
        else:
            baseline = with_stated_limits(baseline, [baselines], findings)
            series[BASELINE] = read_assay(baselines, baseline, findings)

    for pointer, covariate in _covariates(request).items():
        if pointer in found:
            column, grouped = found[pointer], not isinstance(covariate, str)
            series[pointer] = _read_covariate(
                cells(column if grouped else column.labelled()), findings, grouped=grouped
            )
    if "/id_column" in found:
        ids = cells(found["/id_column"])
        series["/id_column"] = ids.categories(
            ids.column.texts.to_pylist(), ids.column.among(spellings.ALWAYS_MISSING)
        )

    analysis = analysis.model_copy(update={"marker": marker, "baseline": baseline})
    return build_trial(series, pd.Index(table.row_numbers), analysis, findings, most_levels)


def _flags(request: Analysis) -> dict[str, Label]:
    flags = {"/arm/column": request.arm.vaccine, "/outcome/column": request.outcome.event}
    return flags | (
        {"/early_event/column": request.early_event.event} if request.early_event else {}
    )


def _covariates(request: Analysis) -> dict[str, Covariate]:
    listed = {"covariates": request.covariates, "sampling/strata": request.sampling.strata or []}
    return {
        f"/{field}/{index}": item
        for field, items in listed.items()
        for index, item in enumerate(items)
    }


def _read_flag(cells: Cells) -> pd.Series:
    """Words stay words; a number is spelt one way, whatever its decimal mark."""
    texts = cells.column.texts.to_pylist()
    for index in np.flatnonzero(cells.exact):
        texts[index] = spell_number(cells.values[index])
    return cells.categories(texts, cells.missing)


def _read_covariate(cells: Cells, findings: Findings, *, grouped: bool) -> pd.Series:
    others = ~(cells.exact | cells.missing | cells.undecided)
    if grouped or not (others.any() or cells.missing.all()):
        cells.refuse_undecided()
        cells.refuse(others, "which is not a number", "Correct it, or list it in missing_values.")
        cells.warn_of_sentinels()
        # What was refused gets a stand-in, so that it is not reported again as missing.
        return cells.series(
            np.where(cells.missing, np.nan, np.where(cells.exact, cells.values, 0.0))
        )
    missing = cells.column.among(spellings.ALWAYS_MISSING) | cells.declared_missing
    if (doubtful := cells.missing & ~missing).any():
        findings.warn(
            "code_read_as_value",
            f"Column {cells.column.name!r} is text, so {cells.texts(doubtful)[0]!r} "
            f"({cells.column.counts[doubtful].sum():,} rows) was read as one of its values. If it "
            "means 'no value', those rows form a group that does not exist: list it in "
            "missing_values.",
        )
    return cells.categories(cells.column.texts.to_pylist(), missing)
