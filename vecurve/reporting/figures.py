"""The figures of a result, by name."""

import io
import warnings
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Literal

from matplotlib.figure import Figure

from vecurve.documents import Finished
from vecurve.refusal import RefusalError
from vecurve.reporting.drawing.style import styled
from vecurve.reporting.kinds import FigureName, kind_of

__all__ = ["FigureName", "Format", "available", "draw", "render"]

Format = Literal["svg", "png", "pdf"]

_UNDATED = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}


def available(result: Finished) -> dict[FigureName, Callable[[], Figure]]:
    """The first is the default."""
    return {
        name: partial(drawing.draw, result)
        for name, drawing in kind_of(result).figures.items()
        if drawing.needs is None or attrgetter(drawing.needs)(result)
    }


def draw(result: Finished, name: FigureName | None) -> Figure:
    figures = available(result)
    if name is not None and name not in figures:
        detail = (
            f"This result has no {name} figure, as its request or its data give none. It has: "
            f"{', '.join(figures)}."
        )
        raise RefusalError("no_such_figure", detail, 404)
    with styled():
        return figures[name or next(iter(figures))]()


def render(result: Finished, name: FigureName | None, form: Format) -> bytes:
    buffer = io.BytesIO()
    with styled(), warnings.catch_warnings():
        # Such a warning would quote a user's text in the log. SVG leaves glyphs to the viewer.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        draw(result, name).savefig(buffer, format=form, metadata=_UNDATED[form])
    return buffer.getvalue()
