"""A methods paragraph that says what was done for this very result."""

from estimator.request import Analysis, Assay, ModelName, column_of, is_continuous, spelt_out
from vecurve.documents import AnalysisResult
from vecurve.reporting import caveats
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import amount


def methods(result: AnalysisResult) -> str:
    parts = (_data, _reading_models, _outcome_model, _curves, _inference)
    opening = (
        f"The {terms_of(result).noun} under vaccine and under placebo was estimated as a function "
        "of the marker under vaccine by the estimated-likelihood method of Zhuang, Huang and "
        f"Gilbert, using vecurve {result.provenance.version}."
    )
    return " ".join([opening, *(sentence for part in parts for sentence in part(result))])


def _scale(assay: Assay) -> str:
    text = "untransformed" if assay.transform == "none" else f"on the {assay.transform} scale"
    if assay.limit is not None:
        text += (
            f", censored {'at or below' if assay.at_limit == 'censored' else 'below'} "
            f"{amount(assay.limit, 6)}"
        )
    if (upper := getattr(assay, "upper_limit", None)) is not None:
        text += f", and censored at or above {amount(upper, 6)}"
    return text


def _data(result: AnalysisResult) -> list[str]:
    request, sample = result.provenance.request, result.sample
    sentences = [f"The marker ({request.marker.column}) was analysed {_scale(request.marker)}."]
    if request.baseline is None or result.baseline_model is None:
        sentences.append("No baseline reading was used.")
    elif request.baseline.kind == "categorical":
        sentences.append(f"The baseline ({request.baseline.column}) was categorical.")
    else:
        sentences.append(
            f"The baseline ({request.baseline.column}) was analysed {_scale(request.baseline)}."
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
    return sentences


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
    if request.outcome.horizon:
        sentences.append("All follow-up was used, past the horizon too.")
    sentences += [
        f"The fitted {terms.parameter(name)} was {amount(value.estimate)}."
        for name, value in result.outcome_model.items()
    ]
    if request.model.fixed:
        held = ", ".join(f"{term} = {value:g}" for term, value in request.model.fixed.items())
        sentences.append(f"These terms were held fixed: {held}.")
    return sentences + caveats.exclusions(request)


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
    ]
