"""What a result's tests and bands are worth, given what it holds and what its checks found."""

from estimator.results import WiderFit, WiderOption
from vecurve.documents import AnalysisResult, TrialResult
from vecurve.reporting.caveats import held_values
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import WIDER_MODELS, amount

SHAPING_TERMS = ("intercept", "arm", "marker", "arm:marker")
OF_THE_FILE = {
    "whole_cohort_assumed": (
        "The file may hold only a subsample of the trial. If it does, every figure below is "
        "wrong, the overall one too."
    ),
    "roles_suspect": (
        "The arms, the visits or the scale of the readings may be mixed up. If they are, the "
        "figures below are wrong, and may point the opposite way."
    ),
}
VOIDING = {
    *OF_THE_FILE,
    "baselines_unbalanced",
    "risk_model_misfit",
    "marker_model_misfit",
    "degenerate_fit",
}
"""The warnings under which the bands and the tests do not have their level."""


def codes_of(result: TrialResult) -> set[str]:
    return {notice.code for notice in result.warnings}


def rests_on(result: AnalysisResult, name: str) -> list[str]:
    """The held terms behind a test. A result stored without `rests_on` has them in its request."""
    if (test := result.tests.get(name)) and test.rests_on:
        return test.rests_on
    assumed = name.startswith("serostatus") and "difference_assumed" in codes_of(result)
    return [
        term
        for term in result.provenance.request.model.fixed
        if term in SHAPING_TERMS
        or term.startswith("arm:marker_bend[")
        or (assumed and term.startswith("arm:baseline"))
    ]


def objection(result: AnalysisResult, name: str) -> str | None:
    """Why a test is no evidence, if it is none."""
    if terms := rests_on(result, name):
        return f"it rests on holding {held_values(result.provenance.request, terms)}"
    if codes := sorted(codes_of(result) & VOIDING):
        return f"it is in doubt under {' and '.join(codes)}"
    if has_rival(result):
        return "another fit, with a different curve, is about as likely"
    return None


def has_rival(result: AnalysisResult) -> bool:
    return bool(result.diagnostics.profile and result.diagnostics.profile.has_rival)


def doubts_about_the_file(result: TrialResult) -> list[str]:
    return [text for code, text in OF_THE_FILE.items() if code in codes_of(result)]


def better_fits(result: AnalysisResult) -> dict[WiderOption, WiderFit]:
    """The wider fits that raised a warning."""
    return {option: fit for option, fit in result.diagnostics.wider.items() if fit.matters}


def misfits(result: AnalysisResult) -> list[str]:
    terms, markers, sentences = terms_of(result), result.grid.marker, []
    for option, fit in better_fits(result).items():
        at = min(range(len(markers)), key=lambda index: abs(markers[index] - fit.changed_at))
        wider, fitted = (
            terms.effect(curves[fit.changed_curve].estimate[at])
            for curves in (fit.curves, result.curves)
        )
        moved = (
            f"moves the {fit.changed_curve} curve most"
            if wider == fitted
            else f"puts the {fit.changed_curve} curve at {wider}, not {fitted},"
        )
        sentences.append(
            f"Do not report these curves: a {WIDER_MODELS[option]} fits better, and {moved} at a "
            f"marker of {amount(markers[at])}. Refit with model.{option} set to "
            f"{fit.model[option]}."
        )
    if has_rival(result):
        assert result.diagnostics.profile
        slopes = ", ".join(amount(peak.value) for peak in result.diagnostics.profile.maxima[:2])
        sentences.append(
            "Do not report these curves alone: another fit, with a different curve, is about as "
            f"likely. Show both, with sensitivity.values set to {slopes}."
        )
    return sentences
