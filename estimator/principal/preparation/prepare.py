"""Builds the trial."""

import numpy as np
import pandas as pd

from estimator.errors import InvalidInputError
from estimator.models.outcomes import outcome_of
from estimator.models.outcomes.applicable import check_fields
from estimator.models.specification import Structure, structure_of
from estimator.principal import held_terms
from estimator.principal.preparation import cautions, defaults, feasibility, widening
from estimator.principal.prepared_trial import Trial
from estimator.request import Analysis
from estimator.results import ARMS, MARGINAL, Pattern, Sample
from estimator.trial.assays import Assays
from estimator.trial.cohort_reading import MOST_LEVELS, read_cohort
from estimator.trial.columns import Columns
from estimator.trial.data_frames import table_of
from estimator.trial.findings import Findings
from estimator.trial.grids import resolve_grid, warn_of_extrapolation
from estimator.trial.participants import Participants
from estimator.trial.reading_pairs import Points
from estimator.trial.sampling_weights import WeightedSets
from estimator.trial.slips import (
    warn_of_mostly_cases,
    warn_of_roles,
    warn_of_subsample,
    warn_of_unbalanced_baselines,
)
from estimator.trial.table import Table


@np.errstate(all="ignore")
def prepare(
    data: Table | pd.DataFrame, analysis: Analysis, most_levels: int = MOST_LEVELS
) -> Trial:
    """Raises `InvalidInputError` with every fault."""
    columns = Columns(data if isinstance(data, Table) else table_of(data), analysis)
    outcome = outcome_of(analysis.outcome, analysis.model)
    check_fields(outcome, analysis, columns.findings)
    feasibility.check_mixing(analysis, columns.findings)
    read = read_cohort(columns, analysis, outcome, most_levels)
    findings, selection, cohort = columns.findings, read.selection, read.cohort()
    assays = Assays(columns, selection, analysis.marker, analysis.baseline)
    markers = assays.markers(read.vaccine, read.endpoints.case if read.endpoints else None)
    baselines = assays.baselines(read.vaccine, len(read.level))
    if findings.faults or cohort is None or markers is None or baselines is None:
        raise InvalidInputError(findings.faults)

    outcome, readings = outcome.settled(cohort.endpoints, findings), baselines.readings
    points = Points(read.level, markers.values, markers.state, readings.values, readings.state)
    participants = Participants(**dict(cohort), points=points)
    findings.warnings += outcome.cautions(cohort)
    warn_of_mostly_cases(cohort, analysis, findings)
    warn_of_subsample(
        columns, selection, cohort, participants.has_marker, participants.has_baseline, analysis
    )
    warn_of_roles(columns, selection, cohort, assays)
    if baselines.kind != "none":
        warn_of_unbalanced_baselines(cohort, points, findings)
    analysis = analysis.model_copy(
        update={
            "model": outcome.model,
            "marker": assays.marker,
            "baseline": assays.baseline,
            "sampling": analysis.sampling.model_copy(update={"strata": read.strata}),
        }
    )
    structure = structure_of(
        read.covariates, assays.marker, assays.baseline, baselines.kind, baselines.values
    ).model_copy(update={"outcome_unit": outcome.unit})
    sample = Sample(
        **dict(selection.counts()),
        readings_unused=assays.unused,
        design="bip_cpv" if (participants.has_marker & ~cohort.vaccine).any() else "bip",
        levels=len(structure.levels),
        baselines_filled=baselines.filled,
        patterns=_patterns(participants, has_baseline=baselines.kind != "none"),
        censoring=assays.censoring,
    )
    rows = columns.rows[selection.kept]
    analysis = columns.with_codes_named(analysis)
    return _checked_trial(analysis, structure, participants, sample, rows, findings)


def _patterns(participants: Participants, *, has_baseline: bool) -> list[Pattern]:
    pattern = 2 * participants.has_marker + (participants.has_baseline & has_baseline)
    cell = participants.group * 4 + pattern
    counts = np.bincount(cell, minlength=16).reshape(2, 2, 4).tolist()
    return [
        Pattern(
            arm=ARMS[arm],
            event=bool(event),
            **dict(
                zip(
                    ("neither", "baseline_only", "marker_only", "both"),
                    counts[arm][event],
                    strict=True,
                )
            ),
        )
        for arm in (1, 0)
        for event in (1, 0)
    ]


def _checked_trial(
    analysis: Analysis,
    structure: Structure,
    participants: Participants,
    sample: Sample,
    rows: pd.Index,
    findings: Findings,
) -> Trial:
    sets = WeightedSets.of(participants, weight_baseline=analysis.sampling.weight_baseline)
    before = len(findings.faults)
    feasibility.check_subsamples(participants, sets, analysis, findings)
    if measured := len(findings.faults) == before:
        structure, model = widening.widened(structure, analysis, participants, sets, findings)
        analysis = analysis.model_copy(update={"model": model})
    else:
        findings.explain_last_fault("roles_suspect")
    resolved = defaults.resolve_terms(analysis, structure, findings)
    resolved["tests"] = defaults.resolve_tests(analysis, findings)
    if not measured:
        raise InvalidInputError(findings.faults)

    feasibility.check_design(structure, participants, sets, rows, findings)
    markers = sets.marker.points.marker
    resolved["grid"], grid = resolve_grid(analysis.grid, analysis.marker, markers, findings)
    surface = defaults.resolve_surface(analysis, structure, sets.baseline.points.baseline, findings)
    if findings.faults:
        raise InvalidInputError(findings.faults)

    findings.warnings += sets.warnings(has_baseline=structure.baseline_kind != "none")
    cautions.warn_of_empty_closeout(sample, analysis, findings)
    warn_of_extrapolation(np.clip(grid, *structure.marker_window), markers, findings)
    subgroups = cautions.sampled_subgroups(
        structure, structure.subgroups_among(participants.points), sets, analysis, findings
    )
    held_terms.warn(structure, resolved["model"].fixed, findings, divided=bool(subgroups))
    return Trial(
        analysis=analysis.model_copy(update=resolved),
        structure=structure,
        participants=participants,
        grid=grid,
        surface=surface,
        curves=[MARGINAL, *subgroups],
        sample=sample,
        warnings=findings.warnings,
    )
