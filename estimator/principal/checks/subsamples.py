"""Who was measured: the weights, and where each subgroup's markers lie."""

from estimator.numerics.arrays import Floats
from estimator.principal.five_steps import Steps
from estimator.results import MARGINAL, MarkerHistogram, WeightSummary
from estimator.trial import marker_spread
from estimator.trial.sampling_weights import summarise_weights
from estimator.trial.transforms import TRANSFORMS


def weights(steps: Steps) -> dict[str, WeightSummary]:
    sets = {"marker": steps.sets.marker}
    if steps.trial.structure.baseline_kind != "none":
        sets |= {"baseline": steps.sets.baseline, "both": steps.sets.both}
    return {name: summarise_weights(members.unperturbed()) for name, members in sets.items()}


def support(steps: Steps) -> dict[str, Floats]:
    return marker_spread.central_ranges(_weighted_markers(steps))


def in_file_units(steps: Steps, markers: dict[str, Floats]) -> dict[str, list[float]]:
    transform = TRANSFORMS[steps.trial.analysis.marker.transform]
    return {name: transform.to_file_units(values) for name, values in markers.items()}


def histograms(steps: Steps) -> dict[str, MarkerHistogram]:
    transform = TRANSFORMS[steps.trial.analysis.marker.transform]
    return marker_spread.histograms(_weighted_markers(steps), transform)


def _weighted_markers(steps: Steps) -> marker_spread.WeightedMarkers:
    marker, both = steps.sets.marker, steps.sets.both
    paired = both.unperturbed()
    return {MARGINAL: (marker.points.marker, marker.unperturbed())} | {
        name: (both.points.marker[rows], paired[rows]) for name, rows in steps.subgroup_rows.items()
    }
