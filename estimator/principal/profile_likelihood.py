"""The profile likelihood of one term, and the search for the highest maximum along it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.rising_orders import ESTIMATE, Accuracy
from estimator.principal.step3_risk_likelihood import Likelihood
from estimator.results import Maximum, ProfileLikelihood

SCAN = Accuracy(agreement=5e-2, newton=1e-2, first_order=4, last_order=28)
SCANNED_SDS = np.linspace(-3, 3, 25)
NEAR_THE_PEAK = np.array([-3.0, -2.0, -1.25, -0.6, 0.0, 0.6, 1.25, 2.0, 3.0])


@dataclass(frozen=True)
class Profile:
    term: int
    coefficients: Floats
    log_likelihood: Floats
    """NaN where the other terms have no maximum."""

    @property
    def values(self) -> Floats:
        return np.asarray(self.coefficients[self.term])

    def joined(self, other: "Profile") -> "Profile":
        coefficients = np.hstack([self.coefficients, other.coefficients])
        order = np.argsort(coefficients[self.term], kind="stable")
        values = np.append(self.log_likelihood, other.log_likelihood)
        return Profile(self.term, coefficients[:, order], values[order])

    def peaks(self) -> Integers:
        """Local maxima, counting an end at which the profile is still rising."""
        solved = np.flatnonzero(np.isfinite(self.log_likelihood))
        heights = np.pad(self.log_likelihood[solved], 1, constant_values=-np.inf)
        return solved[(heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])]

    def interval(self, level: float) -> list[float | None]:
        """The outermost values that a likelihood ratio test accepts; None past the scan's end."""
        solved = np.isfinite(self.log_likelihood)
        if not solved.any():
            return [None, None]
        values, heights = self.values[solved], self.log_likelihood[solved]
        # The root of the deviance is nearly linear on each side, so it interpolates well.
        root, critical = np.sqrt(2 * (heights.max() - heights)), special.ndtri(0.5 + level / 2)
        inside = np.flatnonzero(root <= critical)
        return [
            float(np.interp(critical, root[[inner, outer]], values[[inner, outer]]))
            if 0 <= outer < len(values)
            else None
            for inner, outer in ((inside[0], inside[0] - 1), (inside[-1], inside[-1] + 1))
        ]


@dataclass(frozen=True)
class Maxima:
    """Where the climbs ended, the highest first."""

    coefficients: Floats
    log_likelihood: Floats
    finite: Flags
    order: Integers


def hold(
    likelihood: Likelihood, term: int, values: Floats, near: Floats, accuracy: Accuracy
) -> Profile:
    """The maximum over the other terms, with `term` at each value; `near` is where to start."""
    ruler = likelihood.ruler.holding(term)
    starts = np.broadcast_to(near, (len(near), len(values))).copy()
    starts[term] = values
    refined, heights = likelihood.maximise(ruler.nearest(near, starts), ruler, accuracy)
    solved = refined.gap < max(5 * accuracy.agreement, 1e-3)
    return Profile(term, refined.solution, np.where(solved, heights, np.nan))


def scan(likelihood: Likelihood, term: int, near: Floats, unit: float) -> Profile:
    """The profile over ±3 units."""
    return hold(likelihood, term, SCANNED_SDS * unit, near, SCAN)


def refined_near(
    likelihood: Likelihood, profile: Profile, estimate: Floats, std_error: float, unit: float
) -> Profile:
    """Adds points around the estimate, which a large trial settles more finely than the scan."""
    values = estimate[profile.term, 0] + NEAR_THE_PEAK * min(std_error, unit)
    return profile.joined(hold(likelihood, profile.term, values, estimate, SCAN))


def climb(likelihood: Likelihood, starts: Floats) -> Maxima:
    refined, heights = likelihood.maximise(starts, likelihood.ruler, ESTIMATE)
    finite = refined.converged
    if not finite.all():
        # A runaway climb can gain from a coarse rule's error, so judge it by a fine one.
        order = likelihood.affordable(SCAN).last_order
        heights[~finite] = likelihood.evaluate(order, refined.solution[:, ~finite])[0]
    heights = np.nan_to_num(heights, nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
    distinct: list[int] = []
    for index in np.argsort(-(heights + 1e-6 * finite), kind="stable"):
        apart = likelihood.ruler.length(
            refined.solution[:, distinct] - refined.solution[:, [index]]
        )
        if (apart > 0.02).all():
            distinct.append(int(index))
    return Maxima(
        refined.solution[:, distinct], heights[distinct], finite[distinct], refined.order[distinct]
    )


def describe(profile: Profile, maxima: Maxima, term: str, level: float) -> ProfileLikelihood:
    return ProfileLikelihood(
        term=term,
        values=profile.values.tolist(),
        log_likelihood=profile.log_likelihood.tolist(),
        interval=profile.interval(level),
        maxima=[
            Maximum(value=value, log_likelihood=height, finite=finite)
            for value, height, finite in zip(
                maxima.coefficients[profile.term].tolist(),
                maxima.log_likelihood.tolist(),
                maxima.finite.tolist(),
                strict=True,
            )
        ],
    )
