"""The figures of a result, by name."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from typing import Literal

from matplotlib.figure import Figure

from vecurve.documents import Finished
from vecurve.refusal import RefusalError
from vecurve.reporting.correlates.selection import one_marker
from vecurve.reporting.drawing.style import styled
from vecurve.reporting.kind import FigureName
from vecurve.reporting.kinds import kind_of

__all__ = ["FigureName", "Format", "available", "draw", "render"]

Format = Literal["svg", "png", "pdf"]

_UNDATED = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}


def available(result: Finished) -> dict[FigureName, Callable[[], Figure]]:
    return {
        name: partial(drawing.draw, result)
        for name, drawing in kind_of(result).figures.items()
        if drawing.exists_for(result)
    }


def draw(result: Finished, name: FigureName | None, marker: str | None = None) -> Figure:
    if marker is not None:
        result = one_marker(result, marker)
    figures = available(result)
    if name is not None and name not in figures:
        detail = (
            f"This {'result' if marker is None else 'marker'} has no {name} figure, as its "
            "request or its data give none. It has: "
            f"{', '.join(figures)}."
        )
        raise RefusalError("no_such_figure", detail, 404)
    with styled():
        return figures[name or kind_of(result).default_figure]()


def render(
    result: Finished, name: FigureName | None, form: Format, marker: str | None = None
) -> bytes:
    buffer = io.BytesIO()
    with styled(), warnings.catch_warnings():
        # Such a warning would quote a user's text in the log. SVG leaves glyphs to the viewer.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(result, name, marker).savefig(buffer, format=form, metadata=_UNDATED[form])
    return buffer.getvalue()
