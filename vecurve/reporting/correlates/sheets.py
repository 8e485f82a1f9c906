"""The tables that download. Each holds every marker, with the warnings that bear on the row."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from estimator.results import Scalar
from vecurve.documents import CorrelatesResult
from vecurve.reporting.correlates import selection
from vecurve.reporting.terms import terms_of

Row = dict[str, Any]
QUANTILES = ("minimum", "lower_quartile", "median", "upper_quartile", "maximum")


def _limited(*names: str) -> list[str]:
    return [name + end for name in names for end in ("", "_lower", "_upper")]


def _limits(source: object, *names: str) -> Row:
    values = [getattr(source, name) or Scalar(estimate=None) for name in names]
    numbers = [number for each in values for number in (each.estimate, each.lower, each.upper)]
    return dict(zip(_limited(*names), numbers, strict=True))


def _codes(result: CorrelatesResult) -> dict[str, str]:
    return {
        name: " ".join(dict.fromkeys(each.code for each in selection.warnings_of(result, [name])))
        for name in [*result.markers, ""]
    }


def _sheet(result: CorrelatesResult, rows: Iterable[Row], columns: list[str]) -> pd.DataFrame:
    codes = _codes(result)
    filled = [
        {"warnings": codes[row["name"]]}
        | {key: math.nan if value is None else value for key, value in row.items()}
        for row in rows
    ]
    return pd.DataFrame(filled, columns=["name", *columns, "warnings"])


def curves(result: CorrelatesResult) -> pd.DataFrame:
    frame, terms = result.to_frame(), terms_of(result)
    is_contrast = frame["quantity"].isin(["contrast", "conservative"])
    return frame.assign(
        warnings=frame["name"].map(_codes(result)),
        measure=is_contrast.map({True: terms.full_name, False: terms.quantity}),
    )


def ratios(result: CorrelatesResult) -> pd.DataFrame:
    """A row for each marker alone, and one for each in the joint fit."""
    estimates = ("ratio_per_sd", "ratio", "slope_per_sd", "slope")
    tests = ("std_error", "p_value", "p_adjusted", "q_value")
    every_code = " ".join(dict.fromkeys(notice.code for notice in result.warnings))
    asked, rows = selection.asked(result), []
    for kind, fits in (("alone", result.markers), ("joint", result.joint or {})):
        for name, fit in fits.items():
            error = result.markers[name].error
            row = {"name": name, "fit": kind, "assayed": fit.assayed, "cases": fit.cases}
            row |= {"transform": asked[name].transform, "sd": fit.sd} | _limits(fit, *estimates)
            row |= {test: getattr(fit.slope, test, None) for test in tests}
            row |= {"measure": result.regression.ratio or "slope", "error": error and error.code}
            rows.append(row | {"warnings": every_code} if kind == "joint" else row)
    columns = ["fit", "assayed", "cases", "transform", "sd", *_limited(*estimates), *tests]
    return _sheet(result, rows, [*columns, "measure", "error"])


def tertiles(result: CorrelatesResult) -> pd.DataFrame:
    estimates, quantity = ("risk", "ratio", "coefficient"), terms_of(result).quantity
    rows = (
        {"name": name, "tertile": place, "lowest": each.range[0], "highest": each.range[1]}
        | {"assayed": each.assayed, "cases": each.cases, "measure": quantity}
        | {"p_value": each.coefficient and each.coefficient.p_value}
        | _limits(each, *estimates)
        for name, marker in result.markers.items()
        for place, each in enumerate(marker.tertiles or [], start=1)
    )
    columns = ["tertile", "lowest", "highest", "assayed", "cases", *_limited(*estimates)]
    return _sheet(result, rows, [*columns, "p_value", "measure"])


def markers(result: CorrelatesResult) -> pd.DataFrame:
    """Each marker's weighted quartiles in cases and non-cases, or why it has no fit."""
    rows: list[Row] = []
    for name, marker in result.markers.items():
        if marker.error:
            why = {"error": marker.error.code, "detail": marker.error.detail}
            rows.append({"name": name, "group": "all", "assayed": marker.assayed} | why)
        elif marker.diagnostics:
            rows += [
                {"name": name, "group": group, "assayed": spread.assayed}
                | dict(zip(QUANTILES, spread.quantiles, strict=True))
                for group, spread in marker.diagnostics.distribution.items()
            ]
    return _sheet(result, rows, ["group", "assayed", *QUANTILES, "error", "detail"])


def confounding(result: CorrelatesResult) -> pd.DataFrame:
    rows = (
        {"name": name, "quantile_15": own.quantiles[0], "quantile_85": own.quantiles[1]}
        | {"e_value": own.e_value, "e_value_limit": own.e_value_limit}
        | _limits(own, "risk_ratio")
        for name, marker in result.markers.items()
        if (own := marker.confounding)
    )
    columns = ["quantile_15", "quantile_85", *_limited("risk_ratio"), "e_value", "e_value_limit"]
    return _sheet(result, rows, columns)


def mediation(result: CorrelatesResult) -> pd.DataFrame:
    estimates = ("direct", "indirect", "proportion_mediated")
    rows = (
        {"name": name, "below_limit": own.below_limit} | _limits(own, *estimates)
        for name, marker in result.markers.items()
        if (own := marker.mediation)
    )
    return _sheet(result, rows, ["below_limit", *_limited(*estimates)])


def incidence(result: CorrelatesResult) -> pd.DataFrame:
    """Kaplan-Meier risks of the whole arms, which have no name, and of each tertile."""
    arms, rows = result.incidence, []
    if arms:
        series = [("", "placebo", arms.placebo), ("", "vaccine", arms.vaccine)] + [
            (name, f"tertile {place}", each.incidence)
            for name, marker in result.markers.items()
            for place, each in enumerate(marker.tertiles or [], start=1)
            if each.incidence
        ]
        rows = [
            {"name": name, "group": group, "time": time, "risk": risk}
            for name, group, risks in series
            for time, risk in zip(arms.times, risks, strict=True)
        ]
    return _sheet(result, rows, ["group", "time", "risk"])
