"""The marker's law when the baseline is known only to lie below its limit.

With t the standardised baseline, h its standardised limit, e the marker's standardised residual
at the mean baseline and λ = γ_B σ_B / σ_S, everything follows from

    F(e, λ) = ∫_{-∞}^{h} φ(t) K(e - λt) dt,

where K is φ for a detected marker, Φ for one below its limit, and 1 - Φ for one above.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator.numerics import normal
from estimator.numerics.arrays import Floats, Integers
from estimator.trial.reading_pairs import ABOVE, DETECTED


@dataclass(frozen=True)
class LatentTerms:
    """log F and its derivatives in the residual (e) and the loading (λ)."""

    value: Floats
    residual: Floats
    loading: Floats
    residual_twice: Floats
    mixed: Floats
    loading_twice: Floats


def log_probability(residual: Floats, loading: Floats, limit: Floats, state: Integers) -> Floats:
    """log F for rows of (rows, batch) arrays; `loading` is (batch)."""
    spread = np.sqrt(1 + loading**2)
    standard = residual / spread
    result = normal.log_density(standard) - np.log(spread)
    result += special.log_ndtr(limit * spread - loading * standard)
    censored = state != DETECTED
    if censored.any():
        side = np.where(state[censored] == ABOVE, -1.0, 1.0)[:, None]
        result[censored] = normal.log_bivariate_cdf(
            limit[censored], side * standard[censored], side * loading / spread
        )
    return result


def with_derivatives(e: Floats, lam: Floats, h: Floats, state: Integers) -> LatentTerms:
    # A detected marker: log F = log φ(e / r) - log r + log Φ(v).
    r = np.sqrt(1 + lam**2)
    v, v_e, v_l = h * r - lam * e / r, -lam / r, h * lam / r - e / r**3
    v_el, v_ll = -1 / r**3, h / r**3 + 3 * e * lam / r**5
    log_cdf, mills, mills_v = normal.log_cdf_with_derivatives(v)
    log_d = normal.log_density(e / r) - np.log(r) + log_cdf
    d_e = -e / r**2 + mills * v_e
    d_l = lam * (e**2 / r**4 - 1 / r**2) + mills * v_l
    d_ee = -1 / r**2 + mills_v * v_e**2
    d_el = 2 * e * lam / r**4 + mills_v * v_e * v_l + mills * v_el
    d_ll = e**2 * (1 - 3 * lam**2) / r**6 - (1 - lam**2) / r**4 + mills_v * v_l**2 + mills * v_ll
    terms = [log_d, d_e, d_l, d_ee, d_el, d_ll]

    # A censored marker: ∂F/∂e is ± the density above, and ∂F/∂λ is that times -E[t].
    rows = state != DETECTED
    if rows.any():
        value = log_probability(e[rows], lam, h[rows], state[rows])
        c_e = np.where(state[rows] == ABOVE, -1.0, 1.0)[:, None] * np.exp(log_d[rows] - value)
        mean = (lam * e / r**2 - mills / r)[rows]
        mean_l = (e * (1 - lam**2) / r**4 + mills * lam / r**3 - mills_v * v_l / r)[rows]
        c_l = -c_e * mean
        c_ee, c_el = c_e * (d_e[rows] - c_e), c_e * (d_l[rows] - c_l)
        c_ll = -c_e * (d_l[rows] * mean + mean_l) - c_l**2
        for term, censored in zip(terms, (value, c_e, c_l, c_ee, c_el, c_ll), strict=True):
            term[rows] = censored
    return LatentTerms(*terms)
