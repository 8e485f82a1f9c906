"""The study that asks what would happen in more trials like one that was analysed."""

from typing import Any

from estimator.request import Analysis
from estimator.results import Pattern, Result
from estimator.simulation.design import PAPER
from estimator.simulation.study import Study

SUBSET_FIELDS = {"baseline_fraction", "marker_fraction"}
MERGED = {"design", "model", "inference", *PAPER}
"""Changed field by field; any other is replaced whole."""


def study_like(analysis: Analysis, result: Result, changes: dict[str, Any]) -> Study:
    """`changes` are fields of a study request; they win over what the analysis supplies."""
    design, changed = _design(analysis, result), changes.get("design")
    if isinstance(changed, dict) and SUBSET_FIELDS & set(changed):
        del design["sampling"]
    inherited = {
        "design": design,
        "contrast": analysis.contrast,
        "grid": {"values": result.grid.marker},
        "weight_baseline": analysis.sampling.weight_baseline,
        "model": analysis.model.model_dump(),
        "inference": analysis.inference.model_dump(include={"level", "scale"}),
    }
    return Study.model_validate(_merged(inherited, changes))


def _merged(inherited: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    nested = [name for name in MERGED & set(inherited) if isinstance(changes.get(name), dict)]
    return inherited | changes | {name: _merged(inherited[name], changes[name]) for name in nested}


def _design(analysis: Analysis, result: Result) -> dict[str, Any]:
    groups = {(pattern.arm, pattern.event): pattern for pattern in result.sample.patterns}
    marker = analysis.marker
    baseline = analysis.baseline if result.baseline_model is not None else None
    closeout = groups["placebo", False]
    design: dict[str, Any] = {
        "participants": max(result.sample.analysed, 100),
        "vaccine_fraction": sum(groups["vaccine", event].total for event in (True, False))
        / result.sample.analysed,
        "covariates": _covariates(result),
        "levels": [list(level.covariates.values()) for level in result.levels],
        "covariate_shares": [level.share for level in result.levels],
        "baseline_kind": baseline.kind if baseline else "none",
        "baseline_model": result.baseline_model or {},
        "marker_model": result.marker_model,
        "coefficients": {term: value.estimate for term, value in result.coefficients.items()},
        "link": analysis.model.link,
        "marker_depends_on": analysis.model.marker_model,
        "marker_limit": marker.limit,
        "marker_upper_limit": marker.upper_limit,
        "marker_transform": marker.transform,
        "baseline_limit": baseline.limit if baseline else None,
        "baseline_transform": baseline.transform if baseline else "none",
        "closeout_fraction": (closeout.both + closeout.marker_only) / closeout.total,
        "sampling": {
            "vaccine_cases": _shares(groups["vaccine", True]),
            "vaccine_non_cases": _shares(groups["vaccine", False]),
            "placebo_cases": _with_baseline(groups["placebo", True]),
            "placebo_non_cases": _with_baseline(closeout),
        },
    }
    return design | ({"baseline_values": result.baseline_values} if result.baseline_values else {})


def _covariates(result: Result) -> dict[str, list[str]]:
    """The reference value, which has no coefficient, comes first."""
    return {
        name: sorted(
            dict.fromkeys(level.covariates[name] for level in result.levels),
            key=lambda value: f"{name}[{value}]" in result.coefficients,
        )
        for name in result.levels[0].covariates
    }


def _shares(group: Pattern) -> dict[str, float]:
    return {
        pattern: getattr(group, pattern) / group.total
        for pattern in ("both", "marker_only", "baseline_only")
    }


def _with_baseline(group: Pattern) -> float:
    return (group.both + group.baseline_only) / group.total
