"""What a kind of result must say of itself to be shown."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

import pandas as pd

from vecurve.documents import Finished

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FigureName = Literal[
    "curves",
    "difference",
    "risks",
    "surface",
    "diagnostics",
    "sensitivity",
    "coverage",
    "incidence",
    "by_marker",
    "difference_ratio",
    "ratios",
    "distributions",
    "tertiles",
    "serostatus",
]
TableName = Literal[
    "curves", "ratios", "tertiles", "markers", "confounding", "mediation", "incidence"
]
Shown = TypeVar("Shown", bound=Finished)


@dataclass(frozen=True)
class Drawing(Generic[Shown]):
    draw: Callable[[Shown], "Figure"]
    caption: str | Callable[[Shown], str] | None
    """None keeps it out of the report, where another figure includes it."""
    needs: str | Callable[[Shown], object] | None = None
    """The field of the result without which there is no such figure, or a test for it."""

    def exists_for(self, result: Shown) -> bool:
        needs = attrgetter(self.needs) if isinstance(self.needs, str) else self.needs
        return needs is None or bool(needs(result))

    def caption_for(self, result: Shown) -> str | None:
        return self.caption(result) if callable(self.caption) else self.caption


@dataclass(frozen=True)
class Kind(Generic[Shown]):
    figures: dict[FigureName, Drawing[Shown]]
    """In the report's order."""
    tables: dict[str, Callable[[Shown], pd.DataFrame]]
    page: str
    page_values: Callable[[Shown], dict[str, Any]]
    """What the page needs beyond what every page gets."""
    findings: Callable[[Shown], list[str]]
    """The summary, in the report and when the result is printed."""
    default_figure: FigureName = "curves"
