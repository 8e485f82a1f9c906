"""Checks on one marker's fit."""

import numpy as np
from scipy import special

from estimator.correlates.marker_model import MarkerEstimates, MarkerModel
from estimator.correlates.sandwich import Sandwich
from estimator.errors import name_values
from estimator.inference.observed_effect import missing_the_arm
from estimator.inference.wider_fits import NarrowFit, shape_warning
from estimator.models.shapes import SHAPES
from estimator.numerics.arrays import Flags, Floats
from estimator.results import MarkerDiagnostics, MarkerError, Notice, TestOutcome, WiderFit
from estimator.trial.reading_pairs import DETECTED
from estimator.trial.transforms import Transform

CASES_PER_TERM = 5
FEW_CASES = 15
TOTAL_RATIO = 1.15
"""Beyond this factor, the weighted subsample does not stand for the vaccine arm."""


def chance(model: MarkerModel) -> float:
    """The p-value below which a check warns. A panel has many chances to warn in vain."""
    return max(0.04 / len(model.panel.markers), 0.01)


def unsettled(model: MarkerModel, what: str) -> MarkerError:
    design, bends = model.line.design, what == "curve"
    if not bends and np.linalg.matrix_rank(design) == np.linalg.matrix_rank(design[:, :-1]):
        detail = (
            "Among the assayed vaccinees, the marker follows from the covariates and the baseline, "
            "so it has no slope of its own. Take the column that repeats it out of the request."
        )
        return MarkerError(code="collinear", detail=detail)
    where, remedy = "", "Report the cases' and non-cases' readings, or use fewer covariates."
    if bends:
        where, remedy = " between some knots", "Give fewer knots, or set model.shape to linear."
    detail = (
        f"The marker separates the assayed cases from the non-cases{where}, so the {what} has no "
        f"finite estimate. {remedy} A few readings far beyond the rest can do the same: correct "
        "them, or give the marker a log transform."
    )
    return MarkerError(code="separation", detail=detail)


def subsample_risk(model: MarkerModel) -> float:
    members = model.members
    observe = model.panel.outcome.observer(members.endpoints, 0 * members.rows, 1)
    return float(observe(members.unperturbed)[0, 0])


def against_spline(
    model: MarkerModel,
    line: Floats,
    estimates: MarkerEstimates,
    support: dict[str, Floats],
    transform: Transform,
) -> WiderFit | None:
    """A robust score test of the spline's bends."""
    points, members, panel = model.points, model.members, model.panel
    detected = points.marker_state == DETECTED
    knots = SHAPES["spline"].default_knots(points.marker, detected, members.endpoints.case)
    if model.structure.knots or knots is None:
        return None
    structure = model.structure.model_copy(update={"shape": "spline", "knots": knots.tolist()})
    fit, bends, weights = model.bent(structure), len(structure.bend_terms), members.unperturbed
    grid, ones = model.readings.grid, np.ones((len(panel.cohort), 1))
    narrow, wider = estimates.risks[..., 0], estimates.risks[..., 0].copy()
    wider[:, 1] = model.controlled(fit, fit.maximise(weights), grid, weights, ones, structure)[
        ..., 0
    ]
    statistic = fit.at(np.vstack([line, np.zeros((bends, 1))])).score_statistic(bends)
    markers = np.clip(grid, *structure.marker_window)
    return NarrowFit(
        panel.request, panel.outcome.measure, transform, markers, narrow, support
    ).compared(
        {"shape": "spline", "knots": transform.to_file_units(knots)},
        wider,
        (statistic, bends, float(special.chdtrc(bends, statistic))),
        chance(model),
    )


def proportional_hazards(line: Sandwich) -> TestOutcome | None:
    deviate = line.drift_statistic()
    if deviate is None or not np.isfinite(deviate):
        return None
    return TestOutcome(statistic=deviate, p_value=2 * special.ndtr(-abs(deviate)))


def warnings(model: MarkerModel, found: MarkerDiagnostics, overall: float) -> list[Notice]:
    """`overall` is the vaccine arm's risk, as it is carried."""
    case, drift = model.members.endpoints.case, found.proportional_hazards
    notices = _weights(model, found, overall) + few_cases(case, found.terms) + _unassayed(model)
    if found.spline and found.spline.matters:
        notices.append(shape_warning(found.spline))
    if drift and drift.p_value < chance(model):
        message = (
            f"The marker's log hazard ratio {'rises' if (drift.statistic or 0) > 0 else 'falls'} "
            f"with time (p = {drift.p_value:.2g}). The ratio is then an average over all "
            "follow-up, and the controlled risks at the horizon may be off. Compare the tertiles' "
            "incidence, and censor the times at an earlier horizon."
        )
        notices.append(Notice(code="hazards_not_proportional", message=message))
    return notices


def no_risk(estimates: MarkerEstimates) -> list[Notice]:
    message = (
        "By the horizon there is no case among the assayed vaccinees, or among the placebo "
        "recipients that a curve compares them with, so that curve is null. The slope uses all "
        "follow-up, and holds. Raise outcome.horizon."
    )
    return [] if np.isfinite(estimates.risks).all() else [Notice(code="few_cases", message=message)]


def few_cases(case: Flags, terms: int, whose: str = "The fit") -> list[Notice]:
    count, who = (case.sum(), "cases") if case.any() else (len(case), "vaccinees")
    if count >= max(CASES_PER_TERM * terms, FEW_CASES):
        return []
    message = (
        f"{whose} has {count:,} assayed {who} for {terms:,} term{'s' * (terms > 1)}. Its slopes "
        "are then too steep on average, and its intervals too narrow. Use fewer terms if you can, "
        "and inference.small_sample."
    )
    return [Notice(code="few_cases", message=message)]


def _weights(model: MarkerModel, found: MarkerDiagnostics, overall: float) -> list[Notice]:
    panel, measure, signs = model.panel, model.panel.outcome.measure, []
    vaccinees, supplied = panel.cohort.vaccine.sum(), panel.supplied_weights is not None
    if supplied and abs(np.log(found.weights_total / vaccinees)) > np.log(TOTAL_RATIO):
        signs.append(
            f"The supplied weights add up to {found.weights_total:,.0f}, and the arm has "
            f"{vaccinees:,} vaccinees."
        )
    risk = float(np.array(found.subsample_risk, dtype=float))
    if sign := missing_the_arm(measure, risk, overall, found.weights.effective_size):
        signs.append(sign)
    remedy = "Name in sampling.strata what the sampling depended on, follow-up time included."
    if supplied:
        remedy = "Check sampling.weight_column, or leave it out to have the weights estimated."
    elif model.members.leaves_out_strata:
        remedy = (
            "Nobody was assayed in some of sampling.strata, and no weights can stand in for them. "
            "Unless coarser strata mend it, report the ratios and not the controlled curves."
        )
    message = (
        f"{' '.join(signs)} If the subsample does not stand for the arm, every controlled risk and "
        f"efficacy is off by about as much; the slope suffers less. {remedy}"
    )
    return [Notice(code="weights_inconsistent", message=message)] if signs else []


def _unassayed(model: MarkerModel) -> list[Notice]:
    panel, covariates = model.panel, model.panel.covariates
    codes = np.array(covariates.levels, dtype=int)
    arm, assayed = (
        codes[np.unique(panel.level[rows])] for rows in (panel.cohort.vaccine, model.members.rows)
    )
    absent = [
        f"{factor.name}[{factor.values[code]}]"
        for index, factor in enumerate(covariates.factors)
        for code in np.setdiff1d(arm[:, index], assayed[:, index])
        if "risk" in factor.models
    ]
    message = (
        f"No assayed vaccinee is at {name_values(absent)}, so the fit says nothing of the risk "
        "there, and the controlled curves take it to be like the others'. Merge that value with "
        "another, or take the column out of covariates."
    )
    return [Notice(code="value_not_assayed", message=message)] if absent else []
