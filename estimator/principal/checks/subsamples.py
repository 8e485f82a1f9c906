"""Who was measured: the weights, and where each subgroup's markers lie."""

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.principal.five_steps import Steps
from estimator.results import MARGINAL, MarkerHistogram, WeightSummary
from estimator.trial.sampling_weights import weighted_quantiles
from estimator.trial.transforms import TRANSFORMS

BINS = 24


def effective_size(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())


def weights(steps: Steps) -> dict[str, WeightSummary]:
    sets = {"marker": steps.sets.marker}
    if steps.trial.structure.baseline_kind != "none":
        sets |= {"baseline": steps.sets.baseline, "both": steps.sets.both}
    values = {name: members.unperturbed() for name, members in sets.items()}
    return {
        name: WeightSummary(
            members=len(each), largest=each.max(), effective_size=effective_size(each)
        )
        for name, each in values.items()
    }


def support(steps: Steps) -> dict[str, Floats]:
    """The central 95% of each subgroup's markers; empty where none was measured."""
    return {
        name: weighted_quantiles(markers, each, [0.025, 0.975]) if len(markers) else markers
        for name, (markers, each) in _weighted_markers(steps).items()
    }


def in_file_units(steps: Steps, markers: dict[str, Floats]) -> dict[str, list[float]]:
    transform = TRANSFORMS[steps.trial.analysis.marker.transform]
    return {name: transform.to_file_units(values) for name, values in markers.items()}


def histograms(steps: Steps) -> dict[str, MarkerHistogram]:
    distinct = np.unique(steps.sets.marker.points.marker)
    if len(distinct) <= BINS:  # Titers: one bin around each step.
        middles = (distinct[1:] + distinct[:-1]) / 2
        edges = np.concatenate(
            [[2 * distinct[0] - middles[0]], middles, [2 * distinct[-1] - middles[-1]]]
        )
    else:
        edges = np.linspace(distinct[0], distinct[-1], BINS + 1)
    shown = TRANSFORMS[steps.trial.analysis.marker.transform].to_file_units(edges)
    return {
        name: MarkerHistogram(
            edges=shown, shares=np.histogram(markers, edges, weights=each / each.sum())[0].tolist()
        )
        for name, (markers, each) in _weighted_markers(steps).items()
    }


def _weighted_markers(steps: Steps) -> dict[str, tuple[Floats, Floats]]:
    marker, both = steps.sets.marker, steps.sets.both
    paired = both.unperturbed()
    return {MARGINAL: (marker.points.marker, marker.unperturbed())} | {
        name: (both.points.marker[rows], paired[rows]) for name, rows in steps.subgroup_rows.items()
    }
