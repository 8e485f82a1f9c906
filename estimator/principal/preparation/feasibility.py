"""What can be seen, without fitting, to make the models impossible to fit."""

import numpy as np
import pandas as pd

from estimator.errors import name_values
from estimator.models.specification import Structure
from estimator.request import Analysis
from estimator.trial.findings import Findings
from estimator.trial.participants import Participants
from estimator.trial.reading_pairs import DETECTED
from estimator.trial.sampling_weights import WeightedSets


def check_subsamples(
    participants: Participants, sets: WeightedSets, analysis: Analysis, findings: Findings
) -> None:
    marker, pairs = analysis.marker.column, sets.both.points
    if not len(sets.marker.rows):
        detail = (
            f"Column {marker!r} holds no reading for any vaccinee. Check marker.column, and that "
            "arm.vaccine names the vaccine arm."
        )
        findings.refuse("marker_not_measured", detail, "/marker/column", marker)
    elif analysis.baseline and not len(pairs):
        detail = (
            f"No vaccinee has a reading in both {marker!r} and {analysis.baseline.column!r}, so "
            "the marker cannot be predicted from the baseline. Check the columns, or leave "
            "baseline out."
        )
        findings.refuse("nobody_with_both", detail, "/baseline/column", analysis.baseline.column)
    elif len(np.unique(pairs.marker[pairs.marker_state == DETECTED])) < 2:
        detail = (
            f"Column {marker!r} has fewer than two different detected readings among the vaccinees "
            "that the marker model uses. Check that marker.limit is in the file's units."
        )
        findings.refuse("marker_does_not_vary", detail, "/marker/column", marker)
    elif analysis.baseline and not len(sets.baseline.rows) and participants.has_baseline.any():
        detail = (
            f"In neither arm is {analysis.baseline.column!r} measured in both cases and non-cases, "
            "so it cannot be weighted. If its sampling ignored the outcome, set "
            "sampling.weight_baseline to false."
        )
        findings.refuse(
            "baseline_not_sampled", detail, "/baseline/column", analysis.baseline.column
        )


def check_design(
    structure: Structure,
    participants: Participants,
    sets: WeightedSets,
    rows: pd.Index,
    findings: Findings,
) -> None:
    """Each covariate value and baseline category needs readings for its coefficient."""
    needed = {"vaccinee with a marker": sets.both}
    if structure.baseline_kind != "none":
        needed = {"vaccinee with both readings": sets.both, "weighted baseline": sets.baseline}
    codes, before = np.array(structure.levels, dtype=int), len(findings.faults)
    for index, factor in enumerate(structure.factors):
        value = codes[participants.points.level, index]
        for who, members in needed.items():
            absent = np.setdiff1d(np.arange(len(factor.values)), value[members.rows])
            if len(absent):
                findings.refuse_rows(
                    "value_not_measured",
                    pd.Series(value, index=rows, name=factor.name),
                    np.isin(value, absent),
                    f"has no {who} at {name_values([factor.values[i] for i in absent])}, found",
                    "Merge that value with another, or take the column out of covariates.",
                )
                break
    if structure.baseline_kind == "categorical":
        absent = np.setdiff1d(np.arange(len(structure.baseline_values)), sets.both.points.baseline)
        if len(absent):
            detail = (
                "No vaccinee with a marker has the baseline "
                f"{name_values([structure.baseline_values[i] for i in absent])}. "
                "Merge that value with another."
            )
            findings.refuse("value_not_measured", detail, "/baseline/column")
    if len(findings.faults) == before:
        _check_rank(structure, sets, findings)


def _check_rank(structure: Structure, sets: WeightedSets, findings: Findings) -> None:
    terms = structure.risk_terms
    if len(set(terms)) < len(terms):
        detail = (
            "A covariate named 'baseline' clashes with the baseline's terms. Rename the column."
        )
        findings.refuse("term_clash", detail, "/covariates")
    for members in (sets.both, sets.baseline):
        design = structure.level_design[np.unique(members.points.level)]
        if np.linalg.matrix_rank(design) < design.shape[1]:
            names = name_values([factor.name for factor in structure.factors])
            detail = (
                f"Among the measured participants, one of the covariates {names} follows from the "
                "others (a site within its country, say). Keep only one of those in covariates."
            )
            findings.refuse("collinear_covariates", detail, "/covariates")
            return
