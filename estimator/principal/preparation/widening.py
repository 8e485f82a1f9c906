"""The curve's shape and the marker's law, where they are to be wider than the paper's."""

import numpy as np

from estimator.models.knots import resolve_knots
from estimator.models.specification import Structure
from estimator.request import Analysis, Model
from estimator.trial.findings import Findings
from estimator.trial.participants import Participants
from estimator.trial.reading_pairs import DETECTED, Points
from estimator.trial.sampling_weights import WeightedSets

FEWEST_DISTINCT = 3


def widened(
    structure: Structure,
    analysis: Analysis,
    participants: Participants,
    sets: WeightedSets,
    findings: Findings,
) -> tuple[Structure, Model]:
    """With the knots filled in."""
    model, case = analysis.model, participants.case[sets.marker.rows]
    knots = resolve_knots(
        model.shape, model.knots, analysis.marker, sets.marker.points, case, findings
    )
    if knots:
        structure = structure.shaped(model.shape, knots, analysis.marker)
    if model.marker_law == "flexible" and analysis.baseline is None:
        detail = (
            "The flexible law describes how the marker follows the baseline, and there is none. "
            "Give baseline, or leave model.marker_law out."
        )
        findings.refuse("not_applicable", detail, "/model/marker_law")
    elif model.marker_law == "flexible" and structure.baseline_kind != "none":
        structure = structure.with_flexible_law(participants.points)
        if lacking := _lacking(structure, sets.both.points):
            detail = (
                f"Vaccinees with both readings have too few different {lacking} for the flexible "
                "law. Leave model.marker_law out."
            )
            findings.refuse("value_not_measured", detail, "/model/marker_law")
    return structure, model.model_copy(update={"knots": knots})


def _lacking(structure: Structure, pairs: Points) -> str | None:
    baselines = np.unique(pairs.baseline[pairs.baseline_state == DETECTED])
    if structure.continuous_baseline and len(baselines) < FEWEST_DISTINCT:
        return "detected baselines"
    detected = pairs.take(pairs.marker_state == DETECTED)
    for index, name in enumerate(structure.subgroups if len(structure.sd_terms) > 1 else []):
        markers = detected.marker[structure.subgroup_of(detected) == index]
        if len(np.unique(markers)) < FEWEST_DISTINCT:
            return f"detected markers in the {name} subgroup"
    return None
