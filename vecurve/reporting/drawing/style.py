"""The figures' style, which holds wherever and whenever one is drawn."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import style
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "text.parse_math": False,  # A column named $x$ is a name.
    "savefig.dpi": 300,
    "svg.fonttype": "none",
    "svg.hashsalt": "vecurve",
    "pdf.fonttype": 42,
}
NOTEBOOK_DPI = 130

# Matplotlib's settings are global, and it is not safe in threads.
_DRAWING = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    with _DRAWING, style.context(["default", STYLE]):
        yield


class StyledFigure(Figure):
    """Matplotlib makes ticks, and picks fonts, only when it draws: long after we have returned."""

    def draw(self, renderer: RendererBase) -> None:
        with styled():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=NOTEBOOK_DPI)
        return buffer.getvalue()
