"""Reads the columns of one assay, and the limits that their spellings give away."""

from typing import TypeVar

import numpy as np
import pandas as pd

from estimator.errors import name_values
from estimator.numerics.arrays import Flags
from estimator.request import Baseline, Marker
from estimator.trial import numbers, spellings
from estimator.trial.cells import Cells
from estimator.trial.day_fractions import refuse_converted_dilutions
from estimator.trial.findings import Findings
from estimator.trial.rounding import onto_limits, within_rounding

Assay = TypeVar("Assay", Marker, Baseline)


def _bounded(cells: Cells, side: int) -> Flags:
    stated = (cells.bound == side) & np.isfinite(cells.values)
    return np.asarray(stated & ~cells.missing & ~cells.declared_below)


def with_stated_limits(assay: Assay, columns: list[Cells], findings: Findings) -> Assay:
    """Takes a limit that the request leaves out from `<10` or `>1280`, if all such agree."""
    role = "marker" if isinstance(assay, Marker) else "baseline"
    columns = [cells.as_readings for cells in columns]
    for field, side in (("limit", numbers.BELOW), ("upper_limit", numbers.ABOVE)):
        if getattr(assay, field, "no such field") is not None:
            continue
        stated = {
            float(f"{value:.12g}")
            for cells in columns
            for value in cells.values[_bounded(cells, side)]
        }
        limit = min(sorted(stated), key=lambda value: len(repr(value)), default=None)
        if limit is None or not within_rounding(np.array(list(stated)), limit).all():
            continue
        try:
            assay = type(assay)(**dict(assay) | {field: limit})
        except ValueError:
            continue
        seen = name_values(
            [text for cells in columns for text in cells.texts(_bounded(cells, side))], 1
        )
        findings.warn(
            "limit_inferred",
            f"{role}.{field} was taken as {limit:g}, from readings written {seen}. Set it in the "
            "request to confirm.",
        )
    return assay


def read_assay(cells: Cells, assay: Marker | Baseline, findings: Findings) -> pd.Series:
    """Numbers in the file's units: minus infinity below the limit, NaN for no result."""
    role = "marker" if isinstance(assay, Marker) else "baseline"
    cells = cells.as_readings
    written = onto_limits(cells.values, assay)
    under, over = _bounded(cells, numbers.BELOW), _bounded(cells, numbers.ABOVE)
    below = (cells.column.among(spellings.BELOW_LIMIT) & ~cells.missing) | cells.declared_below
    above = cells.column.among(spellings.ABOVE_LIMIT) & ~cells.missing
    values = np.where(cells.exact & ~below, written, np.nan)

    cells.refuse_undecided()
    known = (
        cells.missing
        | cells.exact
        | cells.undecided
        | cells.refuse_ambiguous()
        | under
        | over
        | below
        | above
    )
    cells.refuse(
        ~known & ~refuse_converted_dilutions(cells, ~known),
        "which is not a reading",
        "Correct it, or list it in missing_values or below_limit_values.",
    )
    if assay.limit is None:
        cells.refuse(
            under | below,
            "which gives no single usable limit",
            f"Set {role}.limit to the highest limit.",
        )
    else:
        cells.refuse(
            under & (written > assay.limit),
            f"which contradicts the limit of {assay.limit:g}",
            f"Raise {role}.limit to match, or correct the value.",
        )
        values[under | below] = -np.inf

    if isinstance(assay, Baseline):
        cells.refuse(above, "which gives no number", "Write the limit itself, as in >1280.")
        values[over] = written[over]
        if over.any():
            findings.warn(
                "baseline_above_limit",
                f"{cells.column.counts[over].sum():,} readings in {cells.column.name!r} are "
                f"written like {name_values(cells.texts(over), 1)}. The baseline model has no "
                "upper limit, so each was read as that number, which understates them. If they "
                "are many, consider baseline.kind categorical.",
            )
    elif assay.upper_limit is None:
        cells.refuse(
            over | above,
            "which gives no single usable limit",
            "Set marker.upper_limit to the lowest one.",
        )
    else:
        cells.refuse(
            over & (written < assay.upper_limit),
            f"which contradicts the upper limit of {assay.upper_limit:g}",
            "Lower marker.upper_limit to match, or correct the value.",
        )
        values[over], values[above] = written[over], assay.upper_limit
    cells.warn_of_sentinels()
    return cells.series(values)
