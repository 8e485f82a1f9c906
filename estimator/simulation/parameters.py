"""How far the fitted parameters lie from the design's, under the names that a result uses."""

import numpy as np

from estimator.frozen import Record
from estimator.models.specification import Structure
from estimator.principal.prepared_trial import Trial
from estimator.results import Number, Result
from estimator.simulation.design import Design

Parameters = dict[str, dict[str, Number]]
"""By the result's member, and then by term."""


class ParameterBias(Record):
    trials: int
    truth: float
    bias: Number
    bias_mc_error: Number
    median_bias: Number
    empirical_sd: Number


def estimated_parameters(design: Design, trial: Trial, result: Result) -> Parameters:
    """Those that were estimated, and that mean in the fit what they mean in the design."""
    drawn, fitted, model = design.structure(), trial.structure, trial.analysis.model
    references = {factor.name: factor.values[0] for factor in drawn.factors}
    if fitted.baseline_values[0] != drawn.baseline_values[0] or any(
        factor.values[0] != references[factor.name] for factor in fitted.factors
    ):
        return {}
    same_hazard = (model.hazard, model.breaks or []) == (design.hazard, design.breaks or [])
    same_link = model.link in (None, design.link or "probit")
    same_driver = model.marker_model == design.marker_depends_on or not drawn.continuous_baseline
    other_law = _changed_by_law(drawn, fitted, same_driver=same_driver)
    left_out = {*model.fixed, *_changed_by_shape(drawn, fitted)}
    return {
        "baseline_model": result.baseline_model or {},
        "marker_model": {
            term: value for term, value in result.marker_model.items() if term not in other_law
        },
        "coefficients": {
            term: value.estimate
            for term, value in result.coefficients.items()
            if same_link and term not in left_out and (same_hazard or term != "intercept")
        },
        "outcome_model": {
            term: value.estimate for term, value in result.outcome_model.items() if same_hazard
        },
    }


def _changed_by_shape(drawn: Structure, fitted: Structure) -> list[str]:
    """A line that is drawn keeps its meaning in any shape that is fitted."""
    if drawn.shape == "linear" or (drawn.shape, drawn.knots) == (fitted.shape, fitted.knots):
        return []
    return ["arm", "arm:marker", *drawn.bend_terms]


def _changed_by_law(drawn: Structure, fitted: Structure, *, same_driver: bool) -> list[str]:
    if not drawn.flexible:
        return []
    if not (fitted.flexible and same_driver and drawn.sd_terms == fitted.sd_terms):
        return ["intercept", *drawn.marker_terms, *drawn.sd_terms]
    return [] if drawn.square_about == fitted.square_about else ["intercept", "baseline"]


def parameter_biases(
    design: Design, trials: list[Parameters]
) -> dict[str, dict[str, ParameterBias]]:
    """`design` has its defaults filled in."""
    biases: dict[str, dict[str, ParameterBias]] = {}
    for model in dict.fromkeys(model for trial in trials for model in trial):
        for term, truth in getattr(design, model).items():
            estimates = np.array([trial.get(model, {}).get(term) for trial in trials], dtype=float)
            errors = estimates[np.isfinite(estimates)] - truth
            if len(errors) > 1:
                biases.setdefault(model, {})[term] = ParameterBias(
                    trials=len(errors),
                    truth=truth,
                    bias=errors.mean(),
                    bias_mc_error=errors.std(ddof=1) / np.sqrt(len(errors)),
                    median_bias=float(np.median(errors)),
                    empirical_sd=errors.std(ddof=1),
                )
    return biases
