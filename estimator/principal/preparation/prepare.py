"""Builds the trial."""

import numpy as np
import pandas as pd

from estimator.errors import InvalidInputError
from estimator.models.specification import Structure
from estimator.numerics.arrays import Flags
from estimator.principal.preparation import cautions, defaults, feasibility
from estimator.principal.prepared_trial import MARGINAL, Participants, Trial, subgroups_present
from estimator.request import Analysis, Covariate, Label, column_of
from estimator.results import ARMS, Pattern, Sample
from estimator.trial.assays import Assays, Baselines
from estimator.trial.factors import Coded, combine, read_factor
from estimator.trial.findings import Findings, fold, locate
from estimator.trial.reading_pairs import Points
from estimator.trial.row_selection import select_rows
from estimator.trial.sampling_weights import WeightedSets
from estimator.trial.transforms import TRANSFORMS
from estimator.trial.two_valued import read_flag

MOST_BASELINE_VALUES = 12
MOST_LEVELS = 200


def prepare(frame: pd.DataFrame, analysis: Analysis) -> Trial:
    """Raises `InvalidInputError` with every fault. Rows are named by the frame's integer index."""
    if not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(drop=True)
    findings, names = Findings(), [str(name) for name in frame.columns]
    columns = {
        pointer: frame.iloc[:, position].rename(names[position])
        for pointer, position in locate(names, analysis, findings).items()
    }
    return build_trial(columns, frame.index, analysis, findings)


@np.errstate(all="ignore")
def build_trial(
    columns: dict[str, pd.Series],
    rows: pd.Index,
    analysis: Analysis,
    findings: Findings,
    most_levels: int = MOST_LEVELS,
) -> Trial:
    """`columns` are those that were found, by pointer; `findings` holds what is wrong so far."""
    selection = select_rows(columns, len(rows), analysis, findings)
    columns = {pointer: column[selection.kept] for pointer, column in columns.items()}
    kept, analysed = rows[selection.kept], int(selection.kept.sum())
    arm, outcome = _arm_and_outcome(columns, analysis, findings)
    assays = Assays(columns, analysis, findings)
    markers, baselines = assays.markers(arm, outcome), assays.baselines(arm, analysed)

    def factors(field: str, covariates: list[Covariate]) -> list[Coded]:
        return [
            read_factor(columns[pointer], covariate, findings)
            for index, covariate in enumerate(covariates)
            if (pointer := f"/{field}/{index}") in columns
        ]

    strata = _strata(analysis)
    covariates = factors("covariates", analysis.covariates)
    level, example_rows = combine(covariates, analysed)
    stratum = (
        level
        if analysis.sampling.strata is None
        else combine(factors("sampling/strata", strata), analysed)[0]
    )
    _check_sizes(len(example_rows), most_levels, baselines, analysed, findings)
    if findings.faults or arm is None or outcome is None or markers is None or baselines is None:
        raise InvalidInputError(findings.faults)

    points = Points(
        level, markers.values, markers.state, baselines.readings.values, baselines.readings.state
    )
    participants = Participants(vaccine=arm, case=outcome, stratum=stratum, points=points)
    analysis = analysis.model_copy(
        update={
            "marker": assays.marker,
            "baseline": assays.baseline,
            "sampling": analysis.sampling.model_copy(update={"strata": strata}),
        }
    )
    structure = _structure(analysis, covariates, example_rows.tolist(), baselines)
    sample = Sample(
        rows=len(rows),
        analysed=analysed,
        early_events=selection.early_events,
        dropped=selection.dropped,
        design="bip_cpv" if (participants.has_marker & ~arm).any() else "bip",
        levels=len(structure.levels),
        baselines_filled=baselines.filled,
        patterns=_patterns(participants, has_baseline=baselines.kind != "none"),
        censoring=assays.censoring,
    )
    return _checked_trial(analysis, structure, participants, sample, kept, findings)


def _arm_and_outcome(
    columns: dict[str, pd.Series], analysis: Analysis, findings: Findings
) -> tuple[Flags | None, Flags | None]:
    """None for one that is at fault."""

    def read(role: str, field: str, marks: Label) -> Flags | None:
        column = columns.get(f"/{role}/column")
        return None if column is None else read_flag(column, marks, f"/{role}/{field}", findings)

    vaccine = read("arm", "vaccine", analysis.arm.vaccine)
    case = read("outcome", "event", analysis.outcome.event)
    if vaccine is not None and case is not None and len(case):
        feasibility.check_arms(vaccine, case, analysis, findings)
    return vaccine, case


def _strata(analysis: Analysis) -> list[Covariate]:
    """A stratum that names a grouped covariate is grouped likewise."""
    if analysis.sampling.strata is None:
        return analysis.covariates
    grouped = {
        fold(column_of(item)): item for item in analysis.covariates if not isinstance(item, str)
    }
    return [
        grouped.get(fold(item), item) if isinstance(item, str) else item
        for item in analysis.sampling.strata
    ]


def _check_sizes(
    levels: int, most_levels: int, baselines: Baselines | None, analysed: int, findings: Findings
) -> None:
    if not analysed and not findings.faults:
        findings.refuse(
            "no_rows", "No row is left to analyse. Check the file and early_event.event."
        )
    if levels > most_levels:
        detail = (
            f"The covariates have {levels:,} combinations of values, and at most {most_levels:,} "
            'are allowed. Group a numeric one, as in {"column": "age", "breaks": [9, 12]}, '
            "or use fewer."
        )
        findings.refuse("too_many_levels", detail, "/covariates")
    if baselines and len(baselines.values) > MOST_BASELINE_VALUES:
        detail = (
            f"The baseline has {len(baselines.values):,} different values, and a categorical one "
            f"may have {MOST_BASELINE_VALUES}. Merge values, or set baseline.kind to continuous."
        )
        findings.refuse("too_many_levels", detail, "/baseline/kind")


def _structure(
    analysis: Analysis, covariates: list[Coded], example_rows: list[int], baselines: Baselines
) -> Structure:
    marker, baseline = analysis.marker, analysis.baseline
    continuous = baseline if baselines.kind == "continuous" else None
    return Structure(
        factors=[coded.factor for coded in covariates],
        levels=[[int(coded.codes[row]) for coded in covariates] for row in example_rows],
        marker_limit=TRANSFORMS[marker.transform].limit(marker.limit),
        marker_upper_limit=TRANSFORMS[marker.transform].limit(marker.upper_limit),
        baseline_kind=baselines.kind,
        baseline_limit=TRANSFORMS[continuous.transform].limit(continuous.limit)
        if continuous
        else None,
        baseline_values=baselines.values,
    )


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
    resolved = defaults.resolve_terms(analysis, structure, findings)
    resolved["tests"] = defaults.resolve_tests(analysis, findings)
    before = len(findings.faults)
    feasibility.check_subsamples(participants, sets, analysis, findings)
    if len(findings.faults) > before:
        raise InvalidInputError(findings.faults)

    feasibility.check_design(structure, participants, sets, rows, findings)
    markers = sets.marker.points.marker
    resolved["grid"], grid = defaults.resolve_grid(
        analysis.grid, analysis.marker, markers, findings
    )
    surface = defaults.resolve_surface(analysis, structure, sets.baseline.points.baseline, findings)
    if findings.faults:
        raise InvalidInputError(findings.faults)

    findings.warnings += sets.warnings(has_baseline=structure.baseline_kind != "none")
    cautions.warn_of_surprises(structure, sample, grid, markers, analysis, findings)
    subgroups = cautions.sampled_subgroups(
        structure, subgroups_present(structure, participants.points), sets, analysis, findings
    )
    if subgroups:
        cautions.warn_of_assumed_difference(structure, resolved["model"].fixed, findings)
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
