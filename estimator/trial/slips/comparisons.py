"""Whether one set of readings lies clearly below another. Only their order counts."""

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.trial.censoring import measured

CLEAR_Z = 3.3
"""Chance goes this far once in 2,000 trials."""
LOWER_IN_PAIRS = 0.55
FALLING_SHARE = 2 / 3


def clearly_lower(these: Floats, those: Floats) -> bool:
    """The rank-sum test, with ties, of a difference that is also large enough to matter."""
    these, those = measured(these), measured(those)
    if not len(these) or not len(those):
        return False
    _, place, ties = np.unique(np.r_[these, those], return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[place]
    gap = ranks[len(these) :].mean() - ranks[: len(these)].mean()
    error = ranks.std(ddof=1) * np.sqrt(1 / len(these) + 1 / len(those))
    return bool(0.5 + gap / len(ranks) > LOWER_IN_PAIRS and gap > CLEAR_Z * error)


def clearly_fell(before: Floats, after: Floats) -> bool:
    """The sign test, among those whose two readings differ."""
    fell, rose = int((after < before).sum()), int((after > before).sum())
    return fell >= FALLING_SHARE * (fell + rose) and fell - rose > CLEAR_Z * (fell + rose) ** 0.5
