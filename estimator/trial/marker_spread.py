"""Where each subgroup's markers lie."""

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.results import MARGINAL, MarkerHistogram
from estimator.trial.sampling_weights import weighted_quantiles
from estimator.trial.transforms import Transform

BINS = 24

WeightedMarkers = dict[str, tuple[Floats, Floats]]
"""For each curve, its vaccinees' markers and their weights."""


def central_ranges(subgroups: WeightedMarkers) -> dict[str, Floats]:
    """The central 95%; empty where none was measured."""
    return {
        name: weighted_quantiles(markers, each, [0.025, 0.975]) if len(markers) else markers
        for name, (markers, each) in subgroups.items()
    }


def histograms(subgroups: WeightedMarkers, transform: Transform) -> dict[str, MarkerHistogram]:
    distinct = np.unique(subgroups[MARGINAL][0])
    if len(distinct) <= BINS:  # Titers: one bin around each step.
        middles = (distinct[1:] + distinct[:-1]) / 2
        edges = np.concatenate(
            [[2 * distinct[0] - middles[0]], middles, [2 * distinct[-1] - middles[-1]]]
        )
    else:
        edges = np.linspace(distinct[0], distinct[-1], BINS + 1)
    return {
        name: MarkerHistogram(
            edges=transform.to_file_units(edges),
            shares=np.histogram(markers, edges, weights=each / each.sum())[0].tolist(),
        )
        for name, (markers, each) in subgroups.items()
    }
