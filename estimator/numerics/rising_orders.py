"""Accuracy by agreement: solve at rising orders of quadrature until two in a row agree."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from estimator.numerics.arrays import Flags, Floats, Integers

ORDERS = (4, 6, 9, 13, 19, 28, 42, 63)
WIDE_BATCH_ORDER = 9
FEWEST_WITNESSES = 3
MEMBERS_PER_WITNESS = 12

Solver = Callable[[int, Floats, Integers], tuple[Floats, Flags]]
"""(order, start, members of the batch) → their solutions, and which of them converged."""
Distance = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Accuracy:
    agreement: float
    """How near two orders must come. The higher one is kept, and is far nearer to the truth."""
    newton: float
    first_order: int = ORDERS[0]
    last_order: int = ORDERS[-1]
    patience: int = 3
    """At how many orders a member may fail to converge before it is given up."""
    witnessed: float = 0.0
    """If the furthest few of a batch agree so nearly, the rest are spared the higher order."""
    passing: float | None = None
    """Newton's tolerance at the first order, if that only gives the second its start."""

    def newton_at(self, order: int) -> float:
        return self.passing if self.passing and order == self.first_order else self.newton


ESTIMATE = Accuracy(agreement=1e-5, newton=1e-6, first_order=6)
REPLICATE = Accuracy(agreement=3e-4, newton=1e-3, witnessed=3e-5)
GOOD_ENOUGH = 1e-3
"""The disagreement that is tolerated between the two highest orders."""


@dataclass(frozen=True)
class Refined:
    solution: Floats
    gap: Floats
    """The disagreement of the last two orders; infinite if either did not converge."""
    order: Integers

    @property
    def converged(self) -> Flags:
        return self.gap < GOOD_ENOUGH


def refine(solve: Solver, start: Floats, distance: Distance, accuracy: Accuracy) -> Refined:
    """Each member climbs for as long as it needs to, starting each order where the last ended."""
    count = start.shape[-1]
    solution, gap = start.copy(), np.full(count, np.inf)
    solved, failures = np.zeros(count, dtype=bool), np.zeros(count, dtype=int)
    reached, active = np.zeros(count, dtype=int), np.arange(count)

    def climb(order: int, climbing: Integers) -> None:
        # Nodes grow with the square of the order; narrower batches keep the memory level.
        width = max(1, count * WIDE_BATCH_ORDER**2 // order**2)
        for members in np.split(climbing, range(width, len(climbing), width)):
            before = np.where(solved[members], solution[..., members], start[..., members])
            after, converged = solve(order, before, members)
            moved = np.nan_to_num(distance(before, after), nan=np.inf, posinf=np.inf)
            gap[members] = np.where(solved[members] & converged, moved, np.inf)
            solution[..., members], solved[members] = after, converged
            failures[members] += ~converged

    orders = (o for o in ORDERS if accuracy.first_order <= o <= accuracy.last_order)
    for lower, order in pairwise([0, *orders]):
        rest: Integers = active
        may_stay = solved[active].all() and accuracy.newton_at(lower) == accuracy.newton
        if accuracy.witnessed and len(active) > 3 * FEWEST_WITNESSES and may_stay:
            witnesses, rest = _furthest(active, solution[..., active], distance)
            climb(order, witnesses)
            if gap[witnesses].max() < accuracy.witnessed:
                gap[rest], reached[witnesses] = gap[witnesses].max(), order
                break
        climb(order, rest)
        reached[active] = order
        active = active[
            (gap[active] >= accuracy.agreement) & (failures[active] < accuracy.patience)
        ]
        if not len(active):
            break
    return Refined(solution, gap, reached)


def _furthest(
    members: Integers, solutions: Floats, distance: Distance
) -> tuple[Integers, Integers]:
    """The few whose solutions lie furthest from the mean, and the rest."""
    ranked = members[np.argsort(-distance(solutions.mean(axis=-1, keepdims=True), solutions))]
    few = max(FEWEST_WITNESSES, len(members) // MEMBERS_PER_WITNESS)
    return np.sort(ranked[:few]), np.sort(ranked[few:])


def largest_difference(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.abs(first - second).max(axis=tuple(range(first.ndim - 1)), initial=0))


def of_members(values: Floats, members: Integers) -> Floats:
    """The members' columns, without a copy while the whole batch is still at work."""
    return values if len(members) == values.shape[-1] else values.take(members, axis=-1)


def within(accuracy: Accuracy, values: Callable[[int], int], most: int) -> Accuracy:
    """Without the orders at which a rule would have over `most` values, but with at least three."""
    affordable = [order for order in ORDERS[3:] if values(order) <= most]
    return replace(accuracy, last_order=min(accuracy.last_order, max([ORDERS[2], *affordable])))
