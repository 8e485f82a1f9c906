"""A methods paragraph that says what was done for this very result."""

from estimator.models import CONTRASTS, LINKS
from estimator.request import Assay, column_of
from vecurve.documents import AnalysisResult
from vecurve.reporting.wording import amount


def methods(result: AnalysisResult) -> str:
    parts = (_data, _models, _curves, _inference)
    opening = (
        "Risk under vaccine and under placebo was estimated as a function of the marker under "
        "vaccine by the estimated-likelihood method of Zhuang, Huang and Gilbert, using vecurve "
        f"{result.provenance.version}."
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
    if sample.design == "bip_cpv":
        sentences.append(
            "Readings after closeout vaccination stood in for the marker of placebo non-cases."
        )
    if sample.early_events:
        sentences.append(
            f"{sample.early_events:,} participants with an event before the marker visit were "
            "left out."
        )
    if sample.dropped:
        sentences.append(
            f"{sample.dropped:,} rows with a missing arm, outcome or covariate were left out."
        )
    return sentences


def _models(result: AnalysisResult) -> list[str]:
    request, sentences = result.provenance.request, []
    covariates = ", ".join(map(column_of, request.covariates))
    strata = ", ".join(["arm", "outcome", *map(column_of, request.sampling.strata or [])])
    given = "the covariates" if covariates else "a constant"
    if result.baseline_model is not None:
        law = "a multinomial logit" if result.baseline_values else "a censored normal regression"
        weighted = "with" if request.sampling.weight_baseline else "without"
        sentences.append(
            f"The baseline was modelled by {law} on {given}, {weighted} sampling weights."
        )
        which = (
            "uncensored"
            if request.model.marker_model == "latent" and not result.baseline_values
            else "recorded"
        )
        given = f"the {which} baseline" + (" and the covariates" if covariates else "")
    sentences.append(
        f"The vaccinees' marker was modelled by a censored normal regression on {given}, weighted "
        f"by the inverse sampling fractions within cells of {strata}."
    )
    terms = (
        "the marker and the baseline, each" if result.baseline_model is not None else "the marker,"
    )
    sentences.append(
        f"Risk followed a {LINKS[request.model.link or 'probit'].title} model in the arm, {terms} "
        "interacting with the arm"
        + (f", and {covariates}" if covariates else "")
        + "; its likelihood was averaged over unmeasured readings."
    )
    if request.model.fixed:
        held = ", ".join(f"{term} = {value:g}" for term, value in request.model.fixed.items())
        sentences.append(f"These terms were held fixed: {held}.")
    return sentences


def _curves(result: AnalysisResult) -> list[str]:
    request = result.provenance.request
    sentences = [f"The curves show {CONTRASTS[request.contrast].definition}."]
    if request.covariates:
        how = (
            "a weighted multinomial logit on the marker"
            if request.model.mixing == "multinomial"
            else "Bayes' rule"
        )
        sentences.append(
            f"Risks were averaged over covariate levels with probabilities from {how}."
        )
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
    logged = request.inference.scale == "log" and request.contrast != "risk_difference"
    return [
        f"{100 * request.inference.level:g}% pointwise intervals and simultaneous bands over "
        f"{len(result.grid.marker)} grid points came from {replicates.requested:,} perturbation "
        f"replicates with exponential weights ({replicates.converged:,} converged; seed "
        f"{request.inference.seed}), each of which repeated every step, on the scale of "
        f"{'the log risk ratio' if logged else 'the contrast itself'}. Tests used the largest "
        "standardised deviation along the grid."
    ]
