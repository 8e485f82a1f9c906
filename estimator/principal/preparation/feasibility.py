"""What can be seen, without fitting, to make the models impossible to fit."""

from collections import Counter

import numpy as np
import pandas as pd

from estimator.errors import name_values
from estimator.models.parameter_names import baseline_names, marker_names
from estimator.models.specification import Structure
from estimator.numerics.arrays import Integers
from estimator.request import Analysis, ModelName, is_continuous
from estimator.trial.findings import Findings
from estimator.trial.participants import Participants
from estimator.trial.reading_pairs import DETECTED
from estimator.trial.sampling_weights import WeightedSet, WeightedSets


def check_mixing(analysis: Analysis, findings: Findings) -> None:
    if analysis.model.mixing == "multinomial" and any(map(is_continuous, analysis.covariates)):
        detail = (
            "Multinomial mixing needs levels, which a continuous covariate does not have. Leave "
            "model.mixing out, or set it to bayes."
        )
        findings.refuse("not_applicable", detail, "/model/mixing")


def check_subsamples(
    participants: Participants, sets: WeightedSets, analysis: Analysis, findings: Findings
) -> None:
    marker, pairs = analysis.marker.label, sets.both.points
    if not len(sets.marker.rows):
        detail = (
            f"Column {marker!r} holds no reading for any vaccinee. Check marker.column, and that "
            "arm.vaccine names the vaccine arm."
        )
        findings.refuse("marker_not_measured", detail, "/marker/column", marker)
    elif analysis.baseline and not len(pairs):
        detail = (
            f"No vaccinee has a reading in both {marker!r} and {analysis.baseline.label!r}, so "
            "the marker cannot be predicted from the baseline. Check the columns, or leave "
            "baseline out."
        )
        findings.refuse("nobody_with_both", detail, "/baseline/column", analysis.baseline.label)
    elif len(np.unique(pairs.marker[pairs.marker_state == DETECTED])) < 2:
        detail = (
            f"Column {marker!r} has fewer than two different detected readings among the vaccinees "
            "that the marker model uses. Check that marker.limit is in the file's units."
        )
        findings.refuse("marker_does_not_vary", detail, "/marker/column", marker)
    elif analysis.baseline and not len(sets.baseline.rows) and participants.has_baseline.any():
        detail = (
            f"In neither arm is {analysis.baseline.label!r} measured in both cases and non-cases, "
            "so it cannot be weighted. If its sampling ignored the outcome, set "
            "sampling.weight_baseline to false."
        )
        findings.refuse("baseline_not_sampled", detail, "/baseline/column", analysis.baseline.label)


def check_design(
    structure: Structure,
    participants: Participants,
    sets: WeightedSets,
    rows: pd.Index,
    findings: Findings,
) -> None:
    """Each covariate value and baseline category needs readings for its coefficient."""
    needed: dict[ModelName, tuple[str, WeightedSet]] = {
        "marker": ("vaccinee with a marker", sets.both)
    }
    if structure.baseline_kind != "none":
        needed = {
            "marker": ("vaccinee with both readings", sets.both),
            "baseline": ("weighted baseline", sets.baseline),
        }
    codes, before = np.array(structure.levels, dtype=int), len(findings.faults)
    for index, factor in enumerate(structure.factors):
        value = codes[participants.points.level, index]
        for who, members in (needed[model] for model in needed if model in factor.models):
            absent = np.setdiff1d(np.arange(len(factor.values)), value[members.rows])
            if len(absent):
                findings.refuse_rows(
                    "value_not_measured",
                    pd.Series(value, index=rows, name=factor.name),
                    np.isin(value, absent),
                    f"has no {who} at {name_values([factor.values[i] for i in absent])}, found",
                    "Merge that value with another, or take the column out of covariates."
                    + structure.offer_continuous,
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
        _check_rank(structure, participants, sets, findings)


def _check_rank(
    structure: Structure, participants: Participants, sets: WeightedSets, findings: Findings
) -> None:
    for terms in (structure.risk_terms, marker_names(structure), baseline_names(structure)):
        if clashing := [term for term, count in Counter(terms).items() if count > 1]:
            detail = (
                f"A covariate's term {clashing[0]!r} clashes with one of the model's own. Rename "
                "the column."
            )
            return findings.refuse("term_clash", detail, "/covariates")
    used: dict[ModelName, Integers | slice] = {
        "marker": sets.both.rows,
        "baseline": sets.baseline.rows,
        "risk": slice(None),
    }
    for model, rows in used.items():
        level, continuous = participants.points.level[rows], participants.continuous[rows]
        if not structure.is_full_rank(model, level, continuous):
            names = name_values([each.name for each in (*structure.factors, *structure.continuous)])
            detail = (
                f"Among the measured participants, one of the covariates {names} follows from the "
                "others (a site within its country, say). Keep only one of those in covariates."
            )
            return findings.refuse("collinear_covariates", detail, "/covariates")
    return None
