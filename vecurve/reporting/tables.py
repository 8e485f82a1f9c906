"""Tidy CSV."""

import csv

import pandas as pd

from vecurve.documents import AnalysisResult, SimulationResult

FORMULA = r"^\s*[=+\-@]|^[\t\r]"
ALONG_THE_GRID = (
    "truth",
    "bias",
    "bias_mc_error",
    "median_bias",
    "median_bias_mc_error",
    "empirical_sd",
    "estimated_sd",
    "pointwise_coverage",
    "pointwise_coverage_mc_error",
)


def curves_csv(result: AnalysisResult | SimulationResult) -> bytes:
    if isinstance(result, AnalysisResult):
        frame = result.to_frame()
    else:
        frame = pd.concat(
            pd.DataFrame(
                {"subgroup": name, "marker": result.grid.marker}
                | {field: getattr(curve, field) for field in ALONG_THE_GRID}
            )
            for name, curve in result.curves.items()
        )
    # The table travels without the result, so it carries the warnings' codes itself.
    return to_csv(
        frame.assign(warnings=" ".join(dict.fromkeys(notice.code for notice in result.warnings)))
    )


def to_csv(frame: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = frame.set_axis(_defused(frame.columns.to_series()), axis=1)
    for name in safe.select_dtypes(exclude="number"):
        safe[name] = _defused(safe[name].astype("str"))
    # Quoted text stays in one cell even where the spreadsheet splits at semicolons.
    plain = safe.to_csv(index=False, lineterminator="\n")
    if ";" in plain or "\t" in plain:
        return safe.to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).encode()
    return plain.encode()


def _defused(texts: pd.Series) -> pd.Series:
    risky = texts.str.contains(FORMULA, na=False) & pd.to_numeric(texts, errors="coerce").isna()
    return texts.mask(risky, "'" + texts)
