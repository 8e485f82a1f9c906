"""The study that asks what would happen in more trials like one that was analysed."""

from typing import Any, get_args

from estimator.errors import InvalidInputError
from estimator.request import Analysis, CovariateColumn, ModelName, spelt_out
from estimator.results import Pattern, Result
from estimator.simulation.design import PAPER
from estimator.simulation.study import Study
from estimator.trial.findings import Findings
from estimator.trial.names import matches

SUBSET_FIELDS = {"baseline_fraction", "marker_fraction"}
MERGED = {"design", "model", "inference", "outcome_model", *PAPER}
"""Changed field by field; any other is replaced whole."""


def study_like(analysis: Analysis, result: Result, changes: dict[str, Any]) -> Study:
    """`changes` are fields of a study request; they win over what the analysis supplies."""
    design, changed = _design(analysis, result), changes.get("design")
    if isinstance(changed, dict) and SUBSET_FIELDS & set(changed):
        del design["sampling"]
    covariates = _adjusted(analysis, result)
    given = changed if isinstance(changed, dict) else {}
    _require_what_results_lack(analysis, result, covariates, given)
    model, refitted = analysis.model.model_dump(), changes.get("model")
    if isinstance(refitted, dict) and refitted.get("shape", model["shape"]) != model["shape"]:
        model["knots"] = None
    restricted = any(set(each.models) != set(get_args(ModelName)) for each in covariates)
    inherited = {
        "covariates": [each.model_dump() for each in covariates] if restricted else None,
        "design": design,
        "contrast": analysis.contrast,
        "grid": {"values": result.grid.marker},
        "weight_baseline": analysis.sampling.weight_baseline,
        "model": model,
        "inference": analysis.inference.model_dump(include={"level", "scale"}),
    }
    return Study.model_validate(_merged(inherited, changes))


def _require_what_results_lack(
    analysis: Analysis, result: Result, covariates: list[CovariateColumn], given: dict[str, Any]
) -> None:
    findings, laws = Findings(), given.get("continuous_covariates")
    if analysis.outcome.time_column is not None and given.get("follow_up") is None:
        detail = (
            f"The result of a {analysis.outcome.kind} analysis does not say for how long people "
            "were followed. Give design.follow_up: its duration, entry and dropout, in the units "
            "of the trial's times."
        )
        findings.refuse("missing_field", detail, "/design/follow_up")
    only_squared = "baseline^2" in result.marker_model and "seropositive" not in result.marker_model
    if only_squared and given.get("square_about") is None:
        detail = (
            "The analysis' result does not say about which baseline its flexible law took the "
            "square. Give design.square_about: the mean of the measured baselines, on the "
            "transformed scale."
        )
        findings.refuse("missing_field", detail, "/design/square_about")
    for each in covariates:
        if each.kind == "continuous" and not (isinstance(laws, dict) and each.column in laws):
            detail = (
                f"The analysis' result does not say how {each.column!r} is distributed. Give its "
                "mean and sd in design.continuous_covariates."
            )
            findings.refuse("missing_field", detail, "/design/continuous_covariates")
    if findings.faults:
        raise InvalidInputError(findings.faults)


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
        "covariates": _factors(result),
        "levels": [list(level.covariates.values()) for level in result.levels],
        "covariate_shares": [level.share for level in result.levels],
        "baseline_kind": baseline.kind if baseline else "none",
        "baseline_model": result.baseline_model or {},
        "marker_model": result.marker_model,
        "coefficients": {term: value.estimate for term, value in result.coefficients.items()},
        "outcome_kind": analysis.outcome.kind,
        "outcome_model": {name: value.estimate for name, value in result.outcome_model.items()},
        "link": analysis.model.link,
        "hazard": analysis.model.hazard,
        "breaks": analysis.model.breaks,
        "horizon": analysis.outcome.horizon,
        "shape": analysis.model.shape,
        "knots": analysis.model.knots,
        "marker_law": analysis.model.marker_law if baseline else "normal",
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
    # A factor that a model left out has no effect there, whatever the paper's default.
    terms = [
        f"{name}[{value}]" for name, values in _factors(result).items() for value in values[1:]
    ]
    for field, defaults in PAPER.items():
        if field != "baseline_model" or design["baseline_kind"] == "continuous":
            design[field] = {term: 0.0 for term in terms if term in defaults} | design[field]
    return design | ({"baseline_values": result.baseline_values} if result.baseline_values else {})


def _terms(result: Result) -> list[str]:
    """Of all three models, without the value that a categorical baseline's terms start with."""
    start = f"baseline[{result.baseline_values[-1]}]:" if result.baseline_values else ""
    baseline = [term.removeprefix(start) for term in result.baseline_model or {}]
    return list(dict.fromkeys([*result.coefficients, *result.marker_model, *baseline]))


def _adjusted(analysis: Analysis, result: Result) -> list[CovariateColumn]:
    """Spelt as the result spells them. A grouped covariate is drawn as its groups."""
    names = {"categorical": list(result.levels[0].covariates), "continuous": _terms(result)}
    return [
        CovariateColumn(column=names[each.kind][index], kind=each.kind, models=each.models)
        for each in map(spelt_out, analysis.covariates)
        for index in matches(each.column, names[each.kind])
    ]


def _factors(result: Result) -> dict[str, list[str]]:
    """The reference value, which has no coefficient, comes first."""
    terms = _terms(result)
    return {
        name: sorted(
            dict.fromkeys(level.covariates[name] for level in result.levels),
            key=lambda value: f"{name}[{value}]" in terms,
        )
        for name in result.levels[0].covariates
    }


def _shares(group: Pattern) -> dict[str, float]:
    return {
        pattern: getattr(group, pattern) / max(group.total, 1)
        for pattern in ("both", "marker_only", "baseline_only")
    }


def _with_baseline(group: Pattern) -> float:
    return (group.both + group.baseline_only) / max(group.total, 1)
