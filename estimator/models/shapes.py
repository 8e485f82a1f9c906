"""Shapes of the risk along the marker: a line, plus the terms b_j(s) that bend it at knots."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimator.numerics.arrays import Flags, Floats
from estimator.request import ShapeName

CASES_FOR_FOUR_KNOTS = 100


@dataclass(frozen=True)
class Shape:
    title: str
    fewest_knots: int
    bends: Callable[[Floats, Floats], Floats]
    """(markers, knots) → (marker, bend)."""
    quantiles: Callable[[int], list[list[float]]]
    """The number of cases → where among them default knots go, the first choice first."""

    def settled_by(self, markers: Floats, knots: Floats) -> bool:
        """Whether these readings tell every bend from the line and from the other bends."""
        distinct = np.unique(markers)
        columns = np.column_stack([distinct, self.bends(distinct, knots)])
        columns -= columns.mean(axis=0)
        columns /= np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
        return bool(np.linalg.matrix_rank(columns, rtol=1e-7) == columns.shape[1])

    def default_knots(self, markers: Floats, detected: Flags, case: Flags) -> Floats | None:
        """Among the cases' detected markers; among everyone's if those are too few or too alike."""
        cases, everyone = markers[detected & case], markers[detected]
        for sample in (cases, np.unique(cases), everyone, np.unique(everyone)):
            for shares in self.quantiles(len(sample)) if len(sample) >= 5 else []:
                knots = np.unique(np.quantile(sample, shares))
                if len(knots) == len(shares) and self.settled_by(markers, knots):
                    return knots
        return None


def _hinges(markers: Floats, knots: Floats) -> Floats:
    return np.maximum(markers[:, None] - knots, 0)


def _restricted_cubic(markers: Floats, knots: Floats) -> Floats:
    """Harrell's basis, which is linear beyond the outer knots."""
    cubes, (before, last), inner = _hinges(markers, knots) ** 3, knots[-2:], knots[:-2]
    tails = cubes[:, -2:-1] * (last - inner) - cubes[:, -1:] * (before - inner)
    return np.asarray((cubes[:, :-2] - tails / (last - before)) / (last - knots[0]) ** 2)


SHAPES: dict[ShapeName, Shape] = {
    "linear": Shape("a line", 0, _hinges, lambda _: [[]]),
    "hinge": Shape("a broken line", 1, _hinges, lambda _: [[0.5]]),
    "spline": Shape(
        "a restricted cubic spline",
        3,
        _restricted_cubic,
        lambda cases: (
            [[0.1, 0.4, 0.7, 0.95]] * (cases >= CASES_FOR_FOUR_KNOTS) + [[0.15, 0.6, 0.9]]
        ),
    ),
}
