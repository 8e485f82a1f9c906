"""Normal probabilities that keep their relative accuracy far into the tails."""

import numpy as np
from scipy import special

from estimator.numerics.arrays import Floats
from estimator.numerics.gauss import discretise

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))


def log_density(z: Floats) -> Floats:
    result = z * z
    result *= -0.5
    result -= LOG_ROOT_TWO_PI
    return result


def density(z: Floats) -> Floats:
    result = log_density(z)
    return np.exp(result, out=result)


def log_cdf_with_derivatives(z: Floats) -> tuple[Floats, Floats, Floats]:
    value = special.log_ndtr(z)
    slope = np.exp(log_density(z) - value)
    return value, slope, -slope * (z + slope)


def log_between(lower: Floats, upper: Floats) -> Floats:
    """log(Φ(upper) - Φ(lower)), taken in whichever tail is the smaller."""
    mirrored = lower > 0
    near = special.log_ndtr(np.where(mirrored, -lower, upper))
    far = special.log_ndtr(np.where(mirrored, -upper, lower))
    return np.asarray(near + np.log1p(-np.exp(far - near)))


def log_bivariate_cdf(h: Floats, k: Floats, rho: Floats) -> Floats:
    """log P(X < h, Y < k) for standard normals with correlation rho.

    Owen's formula is a difference of terms, so where they cancel the probability is integrated.
    """
    h, k, rho = np.broadcast_arrays(h, k, rho)
    h, k = np.where(h == 0, 1e-100, h), np.where(k == 0, 1e-100, k)
    root = np.sqrt((1 - rho) * (1 + rho))
    halves = 0.5 * (special.ndtr(h) + special.ndtr(k))
    probability = (
        halves
        - special.owens_t(h, (k - rho * h) / (h * root))
        - special.owens_t(k, (h - rho * k) / (k * root))
        - 0.5 * (h * k < 0)
    )
    result = np.log(np.maximum(probability, 1e-300))
    cancelled = probability < 1e-6 * halves + 1e-250
    if cancelled.any():
        result[cancelled] = _integrate_corner(h[cancelled], k[cancelled], rho[cancelled])
    return np.asarray(result)


def _integrate_corner(h: Floats, k: Floats, rho: Floats) -> Floats:
    k, rho = k[:, None], rho[:, None]

    def log_integrand(x: Floats) -> Floats:
        return np.asarray(log_density(x) + special.log_ndtr((k - rho * x) / np.sqrt(1 - rho**2)))

    _, log_masses = discretise(log_integrand, np.minimum(h, -np.abs(k[:, 0])) - 12, h, 64)
    return log_sum(log_masses, axis=1)


def log_sum(values: Floats, axis: int) -> Floats:
    """scipy's logsumexp without its checks, which cost more than the sums in the inner loops."""
    peak = values.max(axis=axis, keepdims=True)
    return np.asarray(np.log(np.exp(values - peak).sum(axis=axis)) + peak.squeeze(axis))
