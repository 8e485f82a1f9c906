"""A methods paragraph that says what was done for this very result."""

from estimator.request import Analysis, Assay, ModelName, column_of, is_continuous, spelt_out
from vecurve.documents import AnalysisResult
from vecurve.reporting import caveats
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import amount, significant


def methods(result: AnalysisResult) -> str:
    parts = (_data, _reading_models, _outcome_model, _assumptions, _curves, _inference)
    opening = (
        f"The {terms_of(result).noun} under vaccine and under placebo was estimated as a function "
        "of the marker under vaccine by the estimated-likelihood method of Zhuang, Huang and "
        f"Gilbert, using vecurve {result.provenance.version}."
    )
    return " ".join([opening, *(sentence for part in parts for sentence in part(result))])


def assay_scale(assay: Assay) -> str:
    text = "untransformed" if assay.transform == "none" else f"on the {assay.transform} scale"
    if assay.limit is not None:
        text += (
            f", censored {'at or below' if assay.at_limit == 'censored' else 'below'} "
            f"{amount(assay.limit, 6)}"
        )
    if (upper := getattr(assay, "upper_limit", None)) is not None:
        text += f", and censored at or above {amount(upper, 6)}"
    if isinstance(assay.column, list):
        text += f", as the mean on that scale of {len(assay.column)} columns ("
        if assay.limit is not None or upper is not None:
            text += (
                "each first brought within the limits; censored only if all were on one side, and "
            )
        text += "missing if any was)"
    return text


def _data(result: AnalysisResult) -> list[str]:
    request, sample = result.provenance.request, result.sample
    sentences = [f"The marker ({request.marker.label}) was analysed {assay_scale(request.marker)}."]
    if request.baseline is None or result.baseline_model is None:
        sentences.append("No baseline reading was used.")
    elif request.baseline.kind == "categorical":
        sentences.append(f"The baseline ({request.baseline.label}) was categorical.")
    else:
        sentences.append(
            f"The baseline ({request.baseline.label}) was analysed {assay_scale(request.baseline)}."
        )
    if sample.baselines_filled:
        sentences.append(
            f"For {sample.baselines_filled:,} placebo recipients, the later reading stood in for "
            "a missing baseline."
        )
    terms = terms_of(result)
    if sample.design == "bip_cpv":
        whose = "non-cases" if terms.has_cases else "recipients"
        sentences.append(
            f"Readings after closeout vaccination stood in for the marker of placebo {whose}."
        )
    if terms.time_unit:
        sentences.append(f"Time was in {terms.time_unit}.")
    if terms.after_visit:
        sentences.append(f"The horizon and the hazard count the time{terms.after_visit}.")
    sentences += caveats.joined(request, result.provenance.readings_name)
    return sentences + caveats.left_out(sample)


def _covariates(request: Analysis, model: ModelName) -> list[str]:
    return [each.column for each in map(spelt_out, request.covariates) if model in each.models]


def _reading_models(result: AnalysisResult) -> list[str]:
    request, sentences, predictors = result.provenance.request, [], []
    if linear := [column_of(each) for each in request.covariates if is_continuous(each)]:
        sentences.append(
            f"Each continuous covariate ({', '.join(linear)}) was one linear term, per unit of "
            "the file and not centred."
        )
    if result.baseline_model is not None:
        law = "a multinomial logit" if result.baseline_values else "a censored normal regression"
        weighted = "with" if request.sampling.weight_baseline else "without"
        given = ", ".join(_covariates(request, "baseline")) or "a constant"
        sentences.append(
            f"The baseline was modelled by {law} on {given}, {weighted} sampling weights."
        )
        latent = request.model.marker_model == "latent" and not result.baseline_values
        predictors.append(f"the {'uncensored' if latent else 'recorded'} baseline")
    given = ", ".join(predictors + _covariates(request, "marker")) or "a constant"
    cells = ["arm", "case status"] if terms_of(result).has_cases else ["arm"]
    cells += map(column_of, request.sampling.strata or [])
    sentences.append(
        f"The vaccinees' marker was modelled by a censored normal regression on {given}, weighted "
        f"by the inverse sampling fractions within cells of {', '.join(cells)}."
    )
    if request.model.marker_law == "flexible":
        sentences.append(f"That law was the flexible one, which added {_flexible_parts(result)}.")
    return sentences


def _flexible_parts(result: AnalysisResult) -> str:
    parts = {
        "seropositive": "a step where the baseline is detected",
        "baseline^2": "a square in the baseline",
        "sd[": "an SD for each baseline subgroup",
    }
    return ", ".join(
        text
        for start, text in parts.items()
        if any(name.startswith(start) for name in result.marker_model)
    )


def _shape(request: Analysis) -> str:
    model = request.model
    if not model.knots:
        return "In each arm the predictor was a line in the marker."
    shape = "a restricted cubic spline" if model.shape == "spline" else "a line with hinges"
    return (
        f"In the vaccine arm the predictor was {shape} in the marker, with "
        f"{'knots' if len(model.knots) > 1 else 'a knot'} at "
        f"{', '.join(amount(knot, 4) for knot in model.knots)} in the file's units, which the "
        "replicates kept fixed; in the placebo arm it was a line."
    )


def _outcome_model(result: AnalysisResult) -> list[str]:
    request, terms = result.provenance.request, terms_of(result)
    readings = (
        "the marker, and the marker's interaction"
        if result.baseline_model is None
        else "the marker, the baseline, and the two readings' interactions"
    )
    listed = ", ".join(["the arm", *_covariates(request, "risk"), readings])
    sentences = [
        f"The outcome ({request.outcome.column}) followed {terms.outcome.words.model}. Its terms "
        f"were {listed} with the arm; its likelihood was averaged over unmeasured readings."
    ]
    sentences.append(_shape(request))
    if request.outcome.horizon:
        sentences.append("All follow-up was used, past the horizon too.")
    sentences += [
        f"The fitted {terms.parameter(name)} was {significant(value.estimate)}."
        for name, value in result.outcome_model.items()
    ]
    return sentences


def _assumptions(result: AnalysisResult) -> list[str]:
    request, terms = result.provenance.request, terms_of(result)
    sentences = [
        "The curves are identified by assuming that the arms were randomised, that participants "
        "do not affect one another, that the vaccine changes no one's outcome before the marker "
        "visit, that the data hold the whole cohort, assayed at random within the sampling "
        "cells, and that the models above are right."
    ]
    if result.sample.design == "bip_cpv":
        sentences.append(
            "A closeout reading is assumed to equal the marker that vaccination at the start "
            "would have given."
        )
    elif "marker" not in request.model.fixed:
        sentences.append(
            f"With no closeout readings, how the placebo {terms.noun} depends on the marker is "
            "learnt only from the form of the models and from what predicts the marker, which "
            "the data cannot verify."
        )
    return sentences + caveats.held(request) + caveats.exclusions(request)


def _curves(result: AnalysisResult) -> list[str]:
    request, terms = result.provenance.request, terms_of(result)
    sentences = [f"The curves show {terms.definition}."]
    averaged = f"{terms.noun.capitalize()}s were averaged over"
    if any(map(is_continuous, request.covariates)):
        sentences.append(
            f"{averaged} the participants of both arms by Bayes' rule: each counted by the fitted "
            "density of the marker, and the subgroup, given their covariates."
        )
    elif request.covariates:
        how = (
            "a weighted multinomial logit on the marker"
            if request.model.mixing == "multinomial"
            else "Bayes' rule"
        )
        sentences.append(f"{averaged} covariate levels with probabilities from {how}.")
    sentences.append(f"The observed overall effect compares {terms.outcome.words.observed}.")
    return sentences


def _inference(result: AnalysisResult) -> list[str]:
    request, replicates = result.provenance.request, result.replicates
    if not replicates.requested:
        return ["No intervals were computed."]
    if result.curves["marginal"].pointwise is None:
        return [
            f"Only {replicates.converged:,} of {replicates.requested:,} replicates converged, so "
            "no intervals are given."
        ]
    terms = terms_of(result)
    logged = request.inference.scale == "log" and not terms.is_difference
    scale = f"the log {terms.noun} ratio" if logged else "the contrast itself"
    return [
        f"{100 * request.inference.level:g}% pointwise intervals and simultaneous bands over "
        f"{len(result.grid.marker)} grid points came from {replicates.requested:,} perturbation "
        f"replicates with exponential weights ({replicates.converged:,} converged; seed "
        f"{request.inference.seed}), each of which repeated every step, on the scale of "
        f"{scale}. Tests used the largest "
        "standardised deviation along the grid."
        + (
            f" The subgroups were compared on the log of their {terms.noun} ratios, and, as in "
            "the paper, on the difference of their curves."
            if result.difference_ratio
            else ""
        )
    ]
