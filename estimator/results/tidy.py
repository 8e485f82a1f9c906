"""Curves as a table."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from estimator.results.curves import Curve, GridValues, RiskCurves

Series = tuple[str, str, Curve]
"""The subgroup, the quantity and its curve."""


def series_of(subgroup: str, curves: RiskCurves) -> list[Series]:
    return [
        (subgroup, "contrast", curves),
        (subgroup, "risk_vaccine", curves.risk_vaccine),
        (subgroup, "risk_placebo", curves.risk_placebo),
    ]


def tidy(series: Iterable[Series], grid: GridValues) -> pd.DataFrame:
    return pd.concat([_rows(*one, grid) for one in series], ignore_index=True)


def _rows(subgroup: str, quantity: str, curve: Curve, grid: GridValues) -> pd.DataFrame:
    numbers: dict[str, Any] = {"marker": grid.marker, "estimate": curve.estimate}
    for name, interval in (("pointwise", curve.pointwise), ("simultaneous", curve.simultaneous)):
        numbers[f"{name}_lower"] = interval.lower if interval else math.nan
        numbers[f"{name}_upper"] = interval.upper if interval else math.nan
    frame = pd.DataFrame(numbers, dtype=float)
    frame.insert(0, "subgroup", subgroup)
    frame.insert(1, "quantity", quantity)
    return frame
