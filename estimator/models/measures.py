"""What the curve of one arm shows: a risk, or its like for another kind of outcome."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator.numerics.arrays import Floats

SMALLEST_RISK = 1e-300


@dataclass(frozen=True)
class Scale:
    """Maps a working scale to the quantity that is reported, and back."""

    report: Callable[[Floats], Floats]
    work: Callable[[Floats], Floats]


IDENTITY = Scale(np.positive, np.positive)
LOGARITHM = Scale(
    np.exp, lambda risk: np.log(np.where(risk < 0, np.nan, np.maximum(risk, SMALLEST_RISK)))
)
PROBIT = Scale(special.ndtr, lambda risk: special.ndtri(np.minimum(risk, 1 - 1e-16)))


@dataclass(frozen=True)
class Names:
    noun: str
    difference: str
    case: str | None
    """What a case did; None if nobody is one."""


@dataclass(frozen=True)
class Measure:
    carried: Scale
    """The scale on which it is stored, and on which its accuracy is judged."""
    banded: Scale
    """The working scale of its band, unless the identity is asked for."""
    names: Names

    @property
    def is_probability(self) -> bool:
        return self.banded is PROBIT

    @property
    def has_ratios(self) -> bool:
        return self.carried is LOGARITHM

    def observed(self, risks: Floats) -> Floats:
        """As carried. An observed risk of 0 has no logarithm, and so gets no interval."""
        return np.log(risks) if self.has_ratios else self.carried.work(risks)

    def working(self, carried: Floats, scale: str) -> tuple[Floats, Scale]:
        used = IDENTITY if scale == "identity" else self.banded
        return used.work(self.carried.report(carried)), used


RISK = Measure(LOGARITHM, PROBIT, Names("risk", "risk difference", "became cases"))
RATE = Measure(LOGARITHM, LOGARITHM, Names("rate", "rate difference", "had a count above 0"))


def mean_measure(unit: float) -> Measure:
    in_units = Scale(lambda carried: carried * unit, lambda mean: mean / unit)
    return Measure(in_units, IDENTITY, Names("mean", "difference in means", None))
