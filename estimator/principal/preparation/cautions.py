"""Warnings about data that can be fitted, but perhaps not as the user meant."""

import numpy as np

from estimator.models.outcomes import outcome_of
from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats
from estimator.request import Analysis
from estimator.results import Sample
from estimator.trial.findings import Findings
from estimator.trial.sampling_weights import WeightedSets

EXTRAPOLATION_SDS = 0.5


def warn_of_surprises(
    structure: Structure,
    sample: Sample,
    grid: Floats,
    markers: Floats,
    analysis: Analysis,
    findings: Findings,
) -> None:
    cases = sum(pattern.total for pattern in sample.patterns if pattern.event)
    if cases > sample.analysed / 2 and "event" in outcome_of(analysis.outcome).takes:
        findings.warn(
            "mostly_cases",
            f"{cases:,} of {sample.analysed:,} participants count as cases. If the column marks "
            "those who stayed free of the endpoint, every curve is wrong: check outcome.event.",
        )
    if analysis.marker.closeout_column and sample.design == "bip":
        findings.warn(
            "closeout_empty",
            f"Column {analysis.marker.closeout_column!r} holds no reading, so the trial was "
            "analysed as one without closeout vaccination. Check marker.closeout_column.",
        )
    margin, effective = EXTRAPOLATION_SDS * markers.std(), np.clip(grid, *structure.marker_window)
    if effective.min() < markers.min() - margin or effective.max() > markers.max() + margin:
        findings.warn(
            "grid_beyond_data",
            "The grid reaches well past the vaccinees' lowest or highest marker. The curves there "
            "are the model's extrapolation, and they widen the simultaneous bands. Narrow grid, "
            "and check that it is in the file's units.",
        )


def sampled_subgroups(
    structure: Structure,
    subgroups: list[str],
    sets: WeightedSets,
    analysis: Analysis,
    findings: Findings,
) -> list[str]:
    """Multinomial mixing needs a vaccinee with both readings in the subgroup."""
    if analysis.model.mixing == "bayes" or len(structure.levels) == 1:
        return subgroups
    sampled = {
        structure.subgroups[index] for index in np.unique(structure.subgroup_of(sets.both.points))
    }
    for name in set(subgroups) - sampled:
        findings.warn(
            "subgroup_not_sampled",
            f"No {name} vaccinee has both readings, so that curve is left out. Set model.mixing to "
            "bayes to get it from the baseline and marker models alone.",
        )
    return [name for name in subgroups if name in sampled]
