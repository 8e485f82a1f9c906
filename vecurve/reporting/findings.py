"""A result in plain sentences."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import itemgetter

from estimator.results import MARGINAL, ArmName, SubgroupCurves
from vecurve.documents import AnalysisResult, SimulationResult, TrialResult
from vecurve.reporting import caveats, evidence
from vecurve.reporting.grid_points import usual_ends
from vecurve.reporting.terms import Terms, terms_of
from vecurve.reporting.trust import OF_THE_OBSERVED, bearing_on_trust
from vecurve.reporting.wording import amount, p_is, percent

NOTHING_SHOWN = "Nowhere does the simultaneous band rule out a lack of effect."
BEYOND_THE_USUAL = "(an extrapolation: few vaccinees have such readings)"


def compared(result: AnalysisResult) -> tuple[str, str]:
    """The subgroups of the difference, the first minus the second."""
    first, second = list(result.curves)[1:]
    return (second, first) if result.baseline_values else (first, second)


def analysis_findings(result: AnalysisResult) -> list[str]:
    request, name = result.provenance.request, terms_of(result).name
    sentences = evidence.doubts_about_the_file(result)
    cases = {each.arm: each.total for each in result.sample.patterns if each.event}
    sentences.append(" ".join([*overall(result, cases), *caveats.left_out(result.sample)]))
    codes = evidence.codes_of(result)
    if codes & OF_THE_OBSERVED:
        sentences.append("Those figures, and everything below, are subject to the warnings above.")
    elif bearing_on_trust(codes):
        sentences.append(
            "The overall figures need no model. Everything below does, and is subject to the "
            "warnings above."
        )
    sentences += [*evidence.misfits(result), *caveats.held(request), *caveats.exclusions(request)]
    sentences += [
        _curve_in_words(result, subgroup, curve) for subgroup, curve in result.curves.items()
    ]
    sentences += _verdict(result, "flat", f"the {name} varies with {request.marker.label}")
    return sentences + _subgroups(result) + caveats.spread(result.diagnostics.outcome)


def _subgroups(result: AnalysisResult) -> list[str]:
    if result.difference is None:
        return []
    first, second = compared(result)
    claim, paper = f"the {first} and {second} curves differ", result.tests.get("serostatus")
    if sentences := _verdict(result, "serostatus_ratio", claim):
        sentences.append(f"That test compares their {terms_of(result).noun} ratios.")
        if paper:
            sentences.append(f"The paper's test, of their difference, gives {p_is(paper.p_value)}.")
    else:
        sentences = _verdict(result, "serostatus", claim)
    if "difference_assumed" in evidence.codes_of(result):
        sentences.insert(0, "Whether the subgroups' curves differ was assumed here, not estimated.")
    return [" ".join(sentences)] if sentences else []


def overall(result: TrialResult, cases: Mapping[ArmName, int]) -> list[str]:
    terms, sample, observed = terms_of(result), result.sample, result.overall.observed
    if terms.has_cases:
        opening = (
            f"Among {sample.analysed:,} participants, {cases['vaccine']:,} vaccinees and "
            f"{cases['placebo']:,} placebo recipients {terms.outcome.measure.names.case}"
            f"{' over all follow-up' if terms.time_unit else ''}."
        )
    else:
        opening = (
            f"Column {terms.outcome.asked.column} was analysed in {sample.analysed:,} "
            "participants. The analysis does not know whether higher or lower values are better."
        )
    effect = terms.with_interval(observed, result.provenance.request.inference.level)
    shown = terms.shown_by(observed.lower, observed.upper)
    if shown and not evidence.codes_of(result) & OF_THE_OBSERVED:
        effect += f", which shows {shown}"
    return [
        opening,
        f"The observed {terms.quantity} is {terms.in_arm(observed.risk_vaccine)} under vaccine "
        f"and {terms.in_arm(observed.risk_placebo)} under placebo.",
        f"The overall {terms.full_name} is {effect}.",
        *([f"Time is in {terms.time_unit}."] if terms.time_unit else []),
    ]


def _curve_in_words(result: AnalysisResult, subgroup: str, curve: SubgroupCurves) -> str:
    terms, summary = terms_of(result), curve.summary
    markers = result.grid.marker
    who = "Over all participants" if subgroup == "marginal" else f"In the {subgroup} subgroup"
    if not (points := usual_ends(markers, summary.support)):
        return (
            f"{who}, no grid point lies among the usual markers, so the whole curve is an "
            "extrapolation."
        )
    low, high = summary.support
    ends = [f"{terms.effect(curve.estimate[at])} at {amount(markers[at])}" for at in points]
    name = terms.full_name if subgroup == "marginal" else terms.name
    text = (
        f"{who}, 95% of the vaccinees' markers lie between {amount(low)} and {amount(high)}. "
        f"Within that range the estimated {name} is "
        f"{' and '.join(ends)}."
    )
    if curve.simultaneous is None:
        return text
    text += f" {_band_in_words(result, curve)}"
    if evidence.objection(result, "flat"):
        return text
    if assured := [
        threshold for threshold in summary.thresholds if threshold.band_from is not None
    ]:
        best = max(assured, key=lambda threshold: threshold.target)
        text += (
            f" It puts efficacy at {100 * best.target:g}% or more from {amount(best.band_from)} on."
        )
    return text


def shown_along(terms: Terms, grid: Sequence[float], curve: SubgroupCurves) -> str:
    """What the simultaneous band shows, and where. Empty if it holds no effect throughout."""
    assert curve.simultaneous
    band, shown = curve.simultaneous, dict[str, list[str]]()
    first_usual, last_usual = curve.summary.support or (-math.inf, math.inf)
    points = sorted(
        zip(grid, map(terms.shown_by, band.lower, band.upper), strict=True),
        key=itemgetter(0),
    )
    for effect, run in groupby(points, key=itemgetter(1)):
        markers = [marker for marker, _ in run]
        low, high = markers[0], markers[-1]
        if effect:
            where = f"from {amount(low)} to {amount(high)}" if low < high else f"at {amount(low)}"
            if high < first_usual or low > last_usual:
                where += f" {BEYOND_THE_USUAL}"
            shown.setdefault(effect, []).append(where)
    return ", and ".join(f"{effect} {' and '.join(runs)}" for effect, runs in shown.items())


def _band_in_words(result: AnalysisResult, curve: SubgroupCurves) -> str:
    if not (listed := shown_along(terms_of(result), result.grid.marker, curve)):
        return NOTHING_SHOWN
    if evidence.rests_on(result, "flat"):
        return f"Only if what is held is true does the simultaneous band show {listed}."
    if evidence.objection(result, "flat"):
        return f"The simultaneous band would show {listed}, but cannot be relied on."
    return f"The simultaneous band shows {listed}."


def _verdict(result: AnalysisResult, name: str, claim: str) -> list[str]:
    if not (test := result.tests.get(name)):
        return []
    p = f"({p_is(test.p_value)})"
    if objection := evidence.objection(result, name):
        return [f"The test of whether {claim} {p} settles nothing: {objection}."]
    if test.p_value <= 1 - result.provenance.request.inference.level + 1e-12:
        return [f"There is evidence that {claim} {p}."]
    return [f"The data do not show that {claim} {p}. That does not rule it out."]


def simulation_findings(result: SimulationResult) -> list[str]:
    request, trials = result.provenance.request, result.trials
    failures = ", ".join(f"{count:,} {code}" for code, count in trials.failures.items())
    sentences = [
        f"{trials.converged:,} of {trials.requested:,} simulated trials of "
        f"{request.design.participants:,} "
        "participants could be fitted" + (f"; the others failed ({failures})." if failures else ".")
    ]
    sentences += [
        f"The {100 * request.inference.level:g}% simultaneous band covered the whole true {name} "
        f"curve in {percent(curve.simultaneous_coverage)} of {curve.trials_with_bands:,} trials "
        f"(Monte-Carlo error {percent(curve.simultaneous_coverage_mc_error)})."
        for name, curve in result.curves.items()
        if curve.simultaneous_coverage is not None
    ]
    marginal = result.curves.get(MARGINAL)
    if marginal and marginal.silent_misses and result.any_warning:
        sentences.append(
            f"In {percent(marginal.silent_misses.rate)} of the trials, the band left out the true "
            f"marginal curve and no check warned. {percent(result.any_warning.rate)} had a warning."
        )
    return sentences
