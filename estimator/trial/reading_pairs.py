"""Places in the space of covariate level, marker and baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from estimator.numerics.arrays import Flags, Floats, Integers

# States of a reading. A censored reading holds the value of its limit, and a missing one holds 0.
# BETWEEN is a marker known only to lie between its limits; it arises inside integrals.
DETECTED, BELOW, ABOVE, MISSING, BETWEEN = range(5)


@dataclass(frozen=True)
class Points:
    """Participants, grid points or quadrature nodes. A categorical baseline holds its code."""

    level: Integers
    marker: Floats
    marker_state: Integers
    baseline: Floats
    baseline_state: Integers

    @classmethod
    def unmeasured(cls, level: Integers) -> Self:
        zeros, missing = np.zeros(len(level)), np.full(len(level), MISSING, dtype=np.int8)
        return cls(level, zeros, missing, zeros, missing)

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        return cls(
            *(
                np.concatenate([getattr(part, field.name) for part in parts])
                for field in fields(cls)
            )
        )

    def __len__(self) -> int:
        return len(self.level)

    def take(self, index: Integers | Flags | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[index] for field in fields(self)))

    def with_marker(self, values: Floats | float, state: Integers | int) -> Self:
        return replace(
            self,
            marker=np.full(len(self), values, dtype=float),
            marker_state=np.full(len(self), state, dtype=np.int8),
        )

    def with_baseline(self, values: Floats | float, state: Integers | int) -> Self:
        return replace(
            self,
            baseline=np.full(len(self), values, dtype=float),
            baseline_state=np.full(len(self), state, dtype=np.int8),
        )


def censor(values: Floats, lower: float | None, upper: float | None) -> tuple[Floats, Integers]:
    """Values at or beyond a limit become censored there."""
    low, high = -np.inf if lower is None else lower, np.inf if upper is None else upper
    state = np.where(values <= low, BELOW, np.where(values >= high, ABOVE, DETECTED))
    return np.clip(values, low, high), state.astype(np.int8)
