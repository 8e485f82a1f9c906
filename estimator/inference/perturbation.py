"""The replicates' random weights, and their division into batches."""

import math

import numpy as np

from estimator.numerics.arrays import Floats

WIDEST_BATCH = 100
BATCH_VALUES = 5_000_000
DRAWN_TOGETHER = 16


def divide(replicates: int, values_each: int) -> list[range]:
    """The batches that are computed together, if a replicate's largest array has so many values.

    The last digits of a sum depend on the shape of the batch, so the division depends on the trial
    alone and never on who does the work.
    """
    count = math.ceil(replicates / int(np.clip(BATCH_VALUES // values_each, 1, WIDEST_BATCH)))
    return [range(replicates * i // count, replicates * (i + 1) // count) for i in range(count)]


def draw_weights(seed: int, replicates: range, participants: int) -> Floats:
    weights = np.empty((participants, len(replicates)))
    # A few at a time: one column alone would waste most of each cache line that it touches.
    rows = np.empty((min(DRAWN_TOGETHER, len(replicates)), participants))
    for first in range(0, len(replicates), DRAWN_TOGETHER):
        together = replicates[first : first + DRAWN_TOGETHER]
        drawn = rows[: len(together)]
        for row, replicate in zip(drawn, together, strict=True):
            np.random.default_rng([seed, replicate]).standard_exponential(out=row)
        weights[:, first : first + DRAWN_TOGETHER] = drawn.T
    return weights
