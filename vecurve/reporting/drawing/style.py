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
    "axes.titley": 1.0,  # Otherwise every axis is measured for its title at every pass.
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
        with styled(), self._laid_out():
            super().savefig(*arguments, **options)

    @contextmanager
    def _laid_out(self) -> Iterator[None]:
        """Left to itself, saving lays a figure out by drawing all of it one more time."""
        engine, dpi = self.get_layout_engine(), self.dpi
        for axes in self.axes:
            # Measuring a spine works out its ticks again, and their labels lie farther out.
            axes.spines[:].set_in_layout(False)
        try:
            if engine:
                # Text that is measured more coarsely has other widths than in a PDF.
                self.set_dpi(STYLE["savefig.dpi"])
                engine.execute(self)
            self.set_layout_engine(None)
            yield
        finally:
            self.set_dpi(dpi)
            self.set_layout_engine(engine)

    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=NOTEBOOK_DPI)
        return buffer.getvalue()
