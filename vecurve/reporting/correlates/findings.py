"""A panel's result in plain sentences."""

from estimator.results import MARGINAL, MarkerResult, SubgroupCurves
from vecurve.documents import CorrelatesResult
from vecurve.reporting import caveats, evidence
from vecurve.reporting.correlates import associations, phrases, selection
from vecurve.reporting.findings import NOTHING_SHOWN, overall, shown_along
from vecurve.reporting.grid_points import usual_ends
from vecurve.reporting.intervals import interval
from vecurve.reporting.terms import terms_of
from vecurve.reporting.trust import OF_THE_OBSERVED, bearing_on_trust
from vecurve.reporting.wording import amount, percent, ratio, some_of

MOST_DESCRIBED = 3
OF_MISSING_FITS = {"marker_failed", "joint_failed"}


def findings(result: CorrelatesResult) -> list[str]:
    cases = {arm: count.cases for arm, count in result.sample.arms.items()}
    sentences = evidence.doubts_about_the_file(result)
    sentences.append(" ".join([*overall(result, cases), *caveats.left_out(result.sample)]))
    codes = evidence.codes_of(result)
    if codes & OF_THE_OBSERVED:
        sentences.append("Those figures, and everything below, are subject to the warnings above.")
    elif bearing_on_trust(codes - OF_MISSING_FITS):
        sentences.append(
            "The overall figures need no model. What follows does, and is subject to the "
            "warnings above."
        )
    sentences += _failures(result)
    if not selection.fitted(result):
        return sentences
    return sentences + associations.in_words(result) + _controlled(result)


def _failures(result: CorrelatesResult) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for name, marker in result.markers.items():
        if marker.error:
            by_reason.setdefault(marker.error.code.replace("_", " "), []).append(name)
    if not by_reason:
        return []
    listed = "; ".join(f"{some_of(names)} ({reason})" for reason, names in by_reason.items())
    if not selection.fitted(result):
        return [f"No marker could be fitted, so nothing is known of any as a correlate: {listed}."]
    return [f"These markers could not be fitted, and count in no test or adjustment: {listed}."]


def _controlled(result: CorrelatesResult) -> list[str]:
    terms, markers = terms_of(result), selection.fitted(result)
    opening = (
        f"Controlled efficacy: what would the {terms.name} be if every vaccinee's marker were set "
        "to one value? The answer holds only if the covariates hold all that confounds marker and "
        "outcome, which the data cannot verify."
    )
    request = result.provenance.request
    if not request.covariates:
        opening += " No covariate was given."
    if selection.is_panel(result) and request.inference.replicates:
        opening += " Bands and E-values are not adjusted for the number of markers."
    described = selection.ranked(markers)[:MOST_DESCRIBED]
    return [
        f"{opening} {selection.cut_short(markers, MOST_DESCRIBED)}".strip(),
        *(_marker_in_words(result, name, markers[name]) for name in described),
        *_harm(result, [name for name in selection.ranked(markers) if name not in described]),
    ]


def _harm(result: CorrelatesResult, undescribed: list[str]) -> list[str]:
    """Harm is not left unsaid for want of room."""
    terms = terms_of(result)
    harmful = [
        name
        for name in undescribed
        if any(
            (shown or "").startswith("harm")
            for curve in (result.markers[name].controlled or {}).values()
            if (band := curve.simultaneous)
            for shown in map(terms.shown_by, band.lower, band.upper)
        )
    ]
    text = (
        f"Among the other markers, a band of {some_of(harmful)} lies on the side of harm (a higher "
        f"{terms.noun} under vaccine) at some readings. Look at their curves and their warnings."
    )
    return [text] if harmful else []


def _marker_in_words(result: CorrelatesResult, name: str, marker: MarkerResult) -> str:
    assert marker.controlled
    assert marker.grid
    doubts, sentences = selection.doubts(result, name), []
    if "risk_model_misfit" in doubts:
        return (
            f"For {name}, do not report the controlled curve or what follows from it: a spline "
            "fits better than the line. Refit with model.shape set to spline."
        )
    for subgroup, curve in marker.controlled.items():
        who = f"For {name}" if subgroup == MARGINAL else f"In the {subgroup} subgroup"
        sentences.append(f"{who}, {_ends(result, marker.grid.marker, curve)}.")
        if curve.simultaneous and not doubts:
            shown = shown_along(terms_of(result), marker.grid.marker, curve)
            sentences.append(f"The simultaneous band shows {shown}." if shown else NOTHING_SHOWN)
        if subgroup == MARGINAL:
            if curve.simultaneous and not associations.is_shown(result, marker):
                sentences.append("The test of its slope does not show that it matters.")
            sentences += _confounding(result, marker) + _mediation(result, marker)
    if doubts:
        sentences.append(f"None of this can be relied on under {' and '.join(doubts)}.")
    return " ".join(sentences)


def _ends(result: CorrelatesResult, grid: list[float], curve: SubgroupCurves) -> str:
    if not (points := usual_ends(grid, curve.summary.support)):
        return "no grid point lies among the usual readings, so the curve is an extrapolation"
    terms, level = terms_of(result), phrases.level(result)
    ends = [f"{interval(curve.at(at), terms.effect, level)} at {amount(grid[at])}" for at in points]
    return f"within the central 95% of readings the controlled {terms.name} is {' and '.join(ends)}"


def _confounding(result: CorrelatesResult, marker: MarkerResult) -> list[str]:
    if not (own := marker.confounding) or own.e_value is None:
        return []
    text = (
        f"An unmeasured confounder would need a risk ratio of {ratio(own.e_value)} with both "
        "marker and outcome to explain away the change between the marker's 15% and 85% quantiles"
    )
    if own.e_value_limit is None:
        return [f"{text} (the E-value)."]
    if own.e_value_limit <= 1:
        return [f"{text} (the E-value), but chance alone could explain it."]
    return [
        f"{text}, and of {ratio(own.e_value_limit)} to bring its {phrases.level(result)} "
        "interval to no change (the E-values)."
    ]


def _mediation(result: CorrelatesResult, marker: MarkerResult) -> list[str]:
    if not marker.mediation:
        return []
    observed = result.overall.observed
    if not terms_of(result).shown_by(observed.lower, observed.upper):
        return ["With no overall effect shown, the proportion mediated means little."]
    share = interval(
        marker.mediation.proportion_mediated, lambda value: percent(value, 0), phrases.level(result)
    )
    sentences = [f"The proportion of the vaccine's effect that this marker mediates is {share}."]
    if not 0 <= (marker.mediation.proportion_mediated.estimate or 0) <= 1:
        sentences.append(
            "That is no true share: the direct and indirect effects point opposite ways."
        )
    if associations.only_seems_to_mediate(result, marker):
        sentences.append(phrases.NO_MEDIATION_SHOWN)
    return sentences
