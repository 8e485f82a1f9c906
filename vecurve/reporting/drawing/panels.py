"""A row of panels along the marker, each with the markers' distribution beneath it."""

from collections.abc import Iterator, Sequence

from matplotlib.axes import Axes

from vecurve.documents import AnalysisResult
from vecurve.reporting.drawing.canvas import COLUMNS, GREY, figure_of
from vecurve.reporting.drawing.tracer import Tracer


class Panels(Tracer):
    def __init__(self, result: AnalysisResult, count: int, most_columns: int = COLUMNS) -> None:
        sd, banded = result.outcome_model.get("sd"), bool(result.curves["marginal"].pointwise)
        marker = result.provenance.request.marker
        super().__init__(
            result, marker, result.grid.marker, banded=banded, sd=sd.estimate if sd else None
        )
        self._result = result
        self.figure, rows, self._columns = figure_of(result, count, 2.9, most_columns)
        self._grid = self.figure.add_gridspec(2 * rows, self._columns, height_ratios=[6, 1] * rows)

    def each(self, subgroups: Sequence[str]) -> Iterator[tuple[Axes, bool]]:
        """Each panel, and whether it starts a row. A subgroup names the distribution beneath it."""
        for position, subgroup in enumerate(subgroups):
            row, column = divmod(position, self._columns)
            main = self.figure.add_subplot(self._grid[2 * row, column])
            beneath = self.figure.add_subplot(self._grid[2 * row + 1, column])
            histogram = self._result.diagnostics.markers[subgroup]
            beneath.stairs(histogram.shares, histogram.edges, fill=True, color="#AAAAAA")
            beneath.set_yticks([])
            beneath.spines["left"].set_visible(False)
            if not column:
                beneath.set_ylabel(
                    "Vaccinees", rotation=0, ha="right", va="center", fontsize=7, color=GREY
                )
            self.set_axis(main, named=False)
            self.set_axis(beneath, named=True)
            main.tick_params(labelbottom=False)
            yield main, not column
