"""Warnings about data that can be fitted, but perhaps not as the user meant."""

import numpy as np

from estimator.models.specification import Structure
from estimator.request import Analysis, reading_name
from estimator.results import Sample
from estimator.trial.findings import Findings
from estimator.trial.sampling_weights import WeightedSets


def warn_of_empty_closeout(sample: Sample, analysis: Analysis, findings: Findings) -> None:
    closeout = analysis.marker.closeout_column
    if closeout and sample.design == "bip":
        findings.warn(
            "closeout_empty",
            f"Column {reading_name(closeout)!r} holds no reading, so the trial was "
            "analysed as one without closeout vaccination. Check marker.closeout_column.",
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
