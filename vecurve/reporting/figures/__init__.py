"""The figures of a result, by name."""

import io
import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Literal

import matplotlib as mpl
from matplotlib.figure import Figure

from vecurve.documents import AnalysisResult, SimulationResult
from vecurve.refusal import RefusalError
from vecurve.reporting.figures import checks, curves, studies
from vecurve.reporting.figures.canvas import STYLE

FigureName = Literal[
    "curves", "difference", "risks", "surface", "diagnostics", "sensitivity", "coverage"
]
Format = Literal["svg", "png", "pdf"]

# Matplotlib's settings are global, and it is not safe in threads.
_DRAWING = threading.Lock()
_UNDATED = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}


def available(result: AnalysisResult | SimulationResult) -> dict[FigureName, Callable[[], Figure]]:
    """The first is the default."""
    if isinstance(result, SimulationResult):
        return {"coverage": lambda: studies.bias_and_coverage(result)}
    offered: list[tuple[FigureName, Callable[[AnalysisResult], Figure], object]] = [
        ("curves", curves.efficacy, True),
        ("difference", curves.difference, result.difference),
        ("risks", curves.risks, True),
        ("surface", curves.surface, result.surface),
        ("sensitivity", curves.sensitivity, result.sensitivity),
        ("diagnostics", checks.diagnostics, True),
    ]
    return {name: partial(draw, result) for name, draw, present in offered if present}


def render(
    result: AnalysisResult | SimulationResult, name: FigureName | None, form: Format
) -> bytes:
    figures = available(result)
    if name is not None and name not in figures:
        detail = (
            f"This result has no {name} figure, as its request or its data give none. It has: "
            f"{', '.join(figures)}."
        )
        raise RefusalError("no_such_figure", detail, 404)
    buffer = io.BytesIO()
    with _DRAWING, mpl.rc_context(STYLE), warnings.catch_warnings():
        # Such a warning would quote a user's text in the log. SVG leaves glyphs to the viewer.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = figures[name or next(iter(figures))]()
        figure.savefig(buffer, format=form, dpi=300, metadata=_UNDATED[form])
    return buffer.getvalue()
