"""What all figures share: the colours, the marker's axis, and the warning across the top."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from numpy.typing import NDArray

from estimator.request import Assay
from estimator.results import Notice, Numbers
from vecurve.documents import AnalysisResult
from vecurve.reporting import caveats
from vecurve.reporting.drawing.style import StyledFigure
from vecurve.reporting.printable import printable
from vecurve.reporting.trust import bearing_on_trust, headline
from vecurve.reporting.wording import amount, capital

Floats = NDArray[np.float64]

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
GREY, ALARM = "#555555", "#9C2F00"
FULL_WIDTH, COLUMNS = 7.2, 3
CHARACTERS_PER_INCH = 14


def numbers(values: Numbers) -> Floats:
    return np.array(values, dtype=float)


def label(text: str, longest: int = 40) -> str:
    shown = printable(text)
    return shown if len(shown) <= longest else shown[: longest - 1] + "…"


def axis_name(text: str, width: int = 32) -> str:
    return textwrap.fill(capital(printable(text)), width, max_lines=3, placeholder="…")


def title(subgroup: str) -> str:
    names = {
        "marginal": "All participants",
        "seropositive": "Seropositive at baseline",
        "seronegative": "Seronegative at baseline",
    }
    return names.get(subgroup) or label(subgroup, 28)


def figure_of(
    result: AnalysisResult, panels: int, row_height: float, most_columns: int = COLUMNS
) -> tuple[Figure, int, int]:
    held = caveats.held(result.provenance.request)
    return new_figure(panels, row_height, result.warnings, held, most_columns)


def new_figure(
    panels: int,
    row_height: float,
    warnings: Sequence[Notice],
    assumptions: Sequence[str] = (),
    most_columns: int = COLUMNS,
) -> tuple[Figure, int, int]:
    """A figure with room for so many panels, and its rows and columns."""
    columns = min(panels, most_columns)
    rows, width = math.ceil(panels / columns), FULL_WIDTH if panels > 1 else 4.8
    reasons = "; ".join(map(headline, bearing_on_trust(notice.code for notice in warnings)))
    lines = [
        line
        for text in ([f"Caution: {reasons}."] if reasons else []) + list(assumptions)
        for line in textwrap.wrap(printable(text), int(width * CHARACTERS_PER_INCH))
    ]
    figure = StyledFigure(
        figsize=(width, rows * row_height + 0.35 + 0.15 * len(lines)), layout="constrained"
    )
    if lines:
        figure.suptitle(
            "\n".join(lines), color=ALARM, fontsize=8, fontweight="bold", x=0.01, ha="left"
        )
    return figure, rows, columns


def add_legend(figure: Figure, handles: Iterable[Artist], columns: int = 4) -> None:
    narrow = figure.get_figwidth() < FULL_WIDTH
    figure.legend(
        handles=list(handles),
        loc="outside lower center",
        ncols=min(columns, 3) if narrow else columns,
        fontsize=7,
    )


@dataclass(frozen=True)
class ReadingAxis:
    """An axis in the file's units."""

    assay: Assay

    @property
    def limits(self) -> list[float]:
        return [
            limit
            for limit in (self.assay.limit, getattr(self.assay, "upper_limit", None))
            if limit is not None
        ]

    def place(self, values: Sequence[float]) -> Floats:
        """A point beyond a limit means 'censored there', so that is where it is drawn."""
        upper = getattr(self.assay, "upper_limit", None)
        return np.asarray(np.clip(values, self.assay.limit, upper), dtype=float)

    def apply(
        self, axes: Axes, values: Floats, *, named: bool = True, sparse: bool = False
    ) -> None:
        """`sparse` is for a narrow panel, with room for about three ticks."""
        low, high = float(values.min()), float(values.max())
        if self.assay.transform == "none":
            margin = 0.04 * (high - low) or 0.5
            axes.set_xlim(low - margin, high + margin)
            axes.xaxis.set_major_locator(
                ticker.MaxNLocator(3 if sparse else 5, steps=[1, 2, 5, 10])
            )
        else:
            factor = (high / low) ** 0.04 if high > low else 2
            axes.set_xscale("log")
            axes.set_xlim(low / factor, high * factor)
            fold = (high / low) ** (1.6 if sparse else 1)
            steps = (1,) if fold > 150 else (1, 3) if fold > 12 else (1, 2, 3, 5)
            axes.xaxis.set_major_locator(
                ticker.LogLocator(subs=steps, numticks=6 if fold < 5e3 else 4)
                if high / low > 3
                else ticker.MaxNLocator(2 if sparse else 4)
            )
            axes.xaxis.set_minor_formatter(ticker.NullFormatter())
        axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: amount(value, 4)))
        for limit in self.limits:
            axes.axvline(limit, color=GREY, linewidth=0.7, linestyle=":")
        if named:
            axes.set_xlabel(label(self.assay.label))


class _WholeTicks(ticker.ScalarFormatter):
    """Each tick has the power of ten that would otherwise stand where the panel's title does."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        digits = super().__call__(x, pos)
        return digits + super().get_offset().removeprefix("1") * bool(digits.strip("0."))

    def get_offset(self) -> str:
        return ""


def write_ticks(axis: Axis, *, percent: bool) -> None:
    axis.set_major_formatter(
        ticker.FuncFormatter(lambda value, _: f"{100 * value:z.4g}%".replace("-", "−"))
        if percent
        else _WholeTicks(useOffset=False)
    )


def value_axis(axes: Axes, name: str | None, *, percent: bool) -> None:
    write_ticks(axes.yaxis, percent=percent)
    if name:
        axes.set_ylabel(axis_name(name))
    else:
        axes.tick_params(labelleft=False)


def sensible_range(shown: Iterable[Floats], reference: float) -> tuple[float, float]:
    values = np.concatenate([*shown, [reference]])
    values = values[np.isfinite(values)]
    margin = 0.04 * float(np.ptp(values)) or 0.05
    return float(values.min()) - margin, float(values.max()) + margin
