"""Participants who differ only in smooth ways, replaced by a few weighted rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.collapse import EXACT, Cells, Collapsed
from estimator.trial.reading_pairs import Points

READINGS = 2


@dataclass(frozen=True)
class Rows:
    structure: Structure
    collapsed: Collapsed
    points: Points
    continuous: Floats
    further: Floats

    @cached_property
    def design(self) -> Floats:
        return self.structure.design(self.points.level, self.continuous)

    @property
    def numbered(self) -> Points:
        """The points, for a law at `design`."""
        return replace(self.points, level=np.arange(len(self.points), dtype=np.int32))


class RowCells:
    """Rows divided by any `keys`, level, baseline category and the states of their readings.

    Within a cell they differ in their readings, continuous covariates and `further` numbers.
    """

    def __init__(
        self,
        structure: Structure,
        points: Points,
        continuous: Floats,
        keys: Sequence[Integers] = (),
        further: Floats | None = None,
    ) -> None:
        self._structure, self._points, self._covariates = structure, points, continuous.shape[1]
        keys = [*keys, points.level, points.marker_state, points.baseline_state]
        if not structure.continuous_baseline:
            keys.append(points.baseline.astype(int))
        columns = [points.marker, points.baseline, continuous]
        self._cells = Cells(keys, np.column_stack(columns + ([] if further is None else [further])))

    def collapse(
        self, line: int, plane: int = 0, covariate: int = EXACT, further: Sequence[int] = ()
    ) -> Rows:
        """At most `line` nodes where one reading varies, and `plane` along each where both do."""

        def counts(varies: list[bool]) -> list[int]:
            reading = plane if all(varies[:READINGS]) else line
            return [*[reading] * READINGS, *[covariate] * self._covariates, *further]

        collapsed = self._cells.collapse(counts)
        readings, continuous, rest = np.split(
            collapsed.coordinates, [READINGS, READINGS + self._covariates], axis=1
        )
        marker, baseline = np.ascontiguousarray(readings.T)
        points = replace(self._points.take(collapsed.source), marker=marker, baseline=baseline)
        return Rows(self._structure, collapsed, points, continuous, rest)
