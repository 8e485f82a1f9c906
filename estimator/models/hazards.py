"""Baseline hazards. Events y over a time t have the likelihood (h₀(t) e^η)^y · exp(-H₀(t) e^η).

With u = η + log H₀(t), that is exp(y·u - e^u) · (h₀ / H₀)^y: one kernel for every hazard, with
log H₀ as its offset.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from estimator.models.outcomes.outcome import Kernel, Offset
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.newton import Evaluation
from estimator.request import HazardName

LARGEST_LOG_MEAN = 300.0
SEGMENT_RATIO = 4.0


def poisson_kernel(predictor: Floats, events: Floats) -> Kernel:
    mean = np.exp(np.minimum(predictor, LARGEST_LOG_MEAN))
    peak: Floats | float = 0.0
    if events.any():
        value: Floats = events[:, None, None] * predictor - mean
        peak = value.max(axis=1)
        value -= peak[:, None]
        score = events[:, None, None] - mean
    else:
        score = -mean
        value = score.copy()
    np.exp(value, out=value)
    slope = score * value
    score *= slope
    score -= np.multiply(mean, value, out=mean)
    return Kernel(value, slope, score, peak)


@dataclass(frozen=True)
class Hazard(ABC):
    breaks: Sequence[float] = ()

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]: ...

    @abstractmethod
    def logarithms(self, own: Floats) -> Floats: ...

    @abstractmethod
    def offset(self, own: Floats, time: Floats, events: Floats) -> Offset: ...

    @abstractmethod
    def own_from(self, reported: Floats) -> Floats: ...

    @abstractmethod
    def time_at(self, own: Floats, cumulative: Floats) -> Floats:
        """The inverse of H₀, for one set of parameters."""

    @abstractmethod
    def shifts(self, time: Floats) -> Floats: ...

    @abstractmethod
    def pieces(self, time: Floats) -> Integers: ...

    @abstractmethod
    def nodes(self, order: int) -> int: ...

    def log_cumulative(self, own: Floats, time: Floats) -> Floats:
        """(time, batch)."""
        return self.offset(own, time, np.zeros(len(time))).value


class Piecewise(Hazard):
    """h₀ is 1 up to and including the first break, and exp(a parameter) after each."""

    @property
    def title(self) -> str:
        breaks = ", ".join(f"{value:g}" for value in self.breaks)
        return (
            f"a piecewise constant hazard (breaks at {breaks})" if breaks else "a constant hazard"
        )

    @property
    def parameters(self) -> dict[str, float]:
        return {f"level[{piece + 2}]": 0.0 for piece in range(len(self.breaks))}

    def logarithms(self, own: Floats) -> Floats:
        return own

    def offset(self, own: Floats, time: Floats, events: Floats) -> Offset:
        edges = np.array([0.0, *self.breaks, np.inf])
        exposure = np.clip(time[:, None] - edges[:-1], 0, np.diff(edges))
        later = exposure[:, 1:, None] * np.exp(own)
        total = exposure[:, :1] + later.sum(axis=1)
        shares, value = later / total[:, None], np.log(total)
        ends_in = (self.pieces(time) == np.arange(1, len(own) + 1)[:, None]).astype(float)

        def rest(weights: Floats, scores: Floats) -> Evaluation:
            counted = weights * events[:, None]
            by_piece, pulled = ends_in @ counted, shares * (scores - counted)[:, None]
            hessian = -np.einsum("rib,rjb->bij", pulled, shares)
            hessian[:, np.arange(len(own)), np.arange(len(own))] += pulled.sum(axis=0).T
            return (
                (by_piece * own).sum(axis=0) - (counted * value).sum(axis=0),
                by_piece - (shares * counted[:, None]).sum(axis=0),
                hessian,
            )

        return Offset(value, shares, rest)

    def own_from(self, reported: Floats) -> Floats:
        return np.log(reported)

    def time_at(self, own: Floats, cumulative: Floats) -> Floats:
        starts, levels = np.array([0.0, *self.breaks]), np.exp(np.append(0.0, own))
        reached = np.append(0.0, np.cumsum(np.diff(starts) * levels[:-1]))
        piece = np.searchsorted(reached[1:], cumulative)
        return np.asarray(starts[piece] + (cumulative - reached[piece]) / levels[piece])

    def shifts(self, time: Floats) -> Floats:
        return np.zeros((len(time), len(self.breaks)))

    def pieces(self, time: Floats) -> Integers:
        return np.searchsorted(self.breaks, time, side="left")

    def nodes(self, order: int) -> int:
        return order // 2 + 1


class Weibull(Hazard):
    """H₀ = t^k."""

    @property
    def title(self) -> str:
        return "a Weibull hazard"

    @property
    def parameters(self) -> dict[str, float]:
        return {"shape": 1.0}

    def logarithms(self, own: Floats) -> Floats:
        return np.log(own)

    def offset(self, own: Floats, time: Floats, events: Floats) -> Offset:
        log_time = self.shifts(time)

        def rest(weights: Floats, _: Floats) -> Evaluation:
            counted = events @ weights
            value = counted * np.log(own[0]) - (events * log_time[:, 0]) @ weights
            return value, counted / own, -(counted / own[0] ** 2)[:, None, None]

        return Offset(log_time * own, log_time[:, :, None], rest)

    def own_from(self, reported: Floats) -> Floats:
        return reported

    def time_at(self, own: Floats, cumulative: Floats) -> Floats:
        return np.asarray(cumulative ** (1 / own[0]))

    def shifts(self, time: Floats) -> Floats:
        return np.log(time)[:, None]

    def pieces(self, time: Floats) -> Integers:
        """t^k is no polynomial near 0, so the pieces shrink towards it."""
        return np.asarray(np.log(time.max() / time) // np.log(SEGMENT_RATIO), dtype=int)

    def nodes(self, order: int) -> int:
        return order


HAZARDS: dict[HazardName, Callable[[Sequence[float]], Hazard]] = {
    "piecewise": Piecewise,
    "exponential": Piecewise,
    "weibull": Weibull,
}
