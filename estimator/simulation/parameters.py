"""How far the fitted parameters lie from the design's, under the names that a result uses."""

import numpy as np

from estimator.frozen import Record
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
    return {
        "baseline_model": result.baseline_model or {},
        "marker_model": result.marker_model,
        "coefficients": {
            term: value.estimate
            for term, value in result.coefficients.items()
            if same_link and term not in model.fixed and (same_hazard or term != "intercept")
        },
        "outcome_model": {
            term: value.estimate for term, value in result.outcome_model.items() if same_hazard
        },
    }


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
