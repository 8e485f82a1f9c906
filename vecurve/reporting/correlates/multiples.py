"""A figure with a small panel for each marker."""

from collections.abc import Iterable, Iterator, Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vecurve.documents import CorrelatesResult
from vecurve.reporting.correlates import selection
from vecurve.reporting.drawing import canvas
from vecurve.reporting.printable import printable

SIZES = {1: (2.9, 52), 2: (2.6, 38), 3: (2.2, 24), 4: (1.6, 20), 5: (1.35, 16)}
"""By the number of columns: a row's height, and the characters in a title."""


def short_name(name: str, longest: int, *, flagged: bool) -> str:
    """Names in a panel often differ only at their ends, so the middle is what goes."""
    shown, half = printable(name), longest // 2
    if len(shown) > longest:
        shown = f"{shown[: half - 1]}…{shown[-half:]}"
    return shown + " †" * flagged


def footnote(figure: Figure, handles: Iterable[Artist], notes: Iterable[str]) -> None:
    listed, title = list(handles), " ".join(filter(None, notes))
    if listed or title:
        figure.legend(
            handles=listed,
            loc="outside lower center",
            ncols=4 if figure.get_figwidth() >= canvas.FULL_WIDTH else 3,
            fontsize=7,
            columnspacing=1.2,
            title=title or None,
            title_fontsize=7,
        )


class Multiples:
    def __init__(
        self, result: CorrelatesResult, markers: selection.Markers, *, by_subgroup: bool = False
    ) -> None:
        sizes = {
            name: len(own.controlled or {}) - 1 if by_subgroup else 1
            for name, own in markers.items()
        }
        each = max(sizes.values())
        most = max(selection.MOST_DRAWN // each, 1)
        self.markers = selection.leading(markers, most)
        count = sum(sizes[name] for name in self.markers)
        columns = 2 if count == 4 else 3 if count <= 9 else 4 if count <= 16 else 5
        columns = min(count, columns - columns % each or columns)
        height, self._longest = SIZES[columns]
        self.figure, self._rows, self._columns = canvas.new_figure(
            count, height, selection.warnings_of(result, self.markers), most_columns=columns
        )
        self.crowded = columns > 3
        self._flagged = (
            selection.flagged(result) & set(self.markers) if len(self.markers) > 1 else set()
        )
        self._cut = selection.cut_short(markers, most)

    def panels(self, names: Sequence[str]) -> Iterator[tuple[Axes, bool]]:
        """Each panel under its marker's name, and whether it starts a row."""
        grid = self.figure.add_gridspec(self._rows, self._columns)
        for place, name in enumerate(names):
            axes = self.figure.add_subplot(grid[place])
            title = short_name(name, self._longest, flagged=name in self._flagged)
            axes.set_title(title, fontsize=7.5 if self.crowded else 9)
            if self.crowded:
                axes.tick_params(labelsize=6.5)
            yield axes, not place % self._columns

    def each(self) -> Iterator[tuple[str, Axes, bool]]:
        names = list(self.markers)
        for name, (axes, first) in zip(names, self.panels(names), strict=True):
            yield name, axes, first

    def finish(self, across: str, up: str, handles: Iterable[Artist] = ()) -> Figure:
        """Names the axes once for all panels."""
        if self._rows > 1:
            self.figure.supylabel(canvas.axis_name(up, 70), fontsize=8)
        else:
            self.figure.axes[0].set_ylabel(canvas.axis_name(up, 40))
        for axes in self.figure.axes[-self._columns :]:
            axes.set_xlabel(canvas.axis_name(across, self._longest + 4))
        dagger = "† has a warning of its own." if self._flagged else ""
        footnote(self.figure, handles, [self._cut, dagger])
        return self.figure
