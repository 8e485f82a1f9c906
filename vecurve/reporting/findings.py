"""A result in plain sentences."""

import numpy as np

from estimator.results import Scalar, SubgroupCurves
from vecurve.documents import AnalysisResult, SimulationResult
from vecurve.reporting import caveats
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import HEADLINES, OF_THE_OBSERVED, amount, percent, rounded_p


def compared(result: AnalysisResult) -> tuple[str, str]:
    """The subgroups of the difference, the first minus the second."""
    first, second = list(result.curves)[1:]
    return (second, first) if result.baseline_values else (first, second)


def analysis_findings(result: AnalysisResult) -> list[str]:
    request, name = result.provenance.request, terms_of(result).name
    sentences = [" ".join([*_overall(result), *caveats.left_out(result.sample)])]
    codes = {notice.code for notice in result.warnings}
    if codes & OF_THE_OBSERVED:
        sentences.append("Those figures, and everything below, are subject to the warnings above.")
    elif codes & HEADLINES.keys():
        sentences.append(
            "The overall figures need no model. Everything below does, and is subject to the "
            "warnings above."
        )
    sentences += caveats.exclusions(request)
    sentences += [
        _curve_in_words(result, subgroup, curve) for subgroup, curve in result.curves.items()
    ]
    if test := result.tests.get("flat"):
        sentences.append(
            _verdict(result, test.p_value, f"the {name} varies with {request.marker.column}")
        )
    if "difference_assumed" in codes:
        sentences.append("Whether the subgroups' curves differ was assumed here, not estimated.")
    elif test := result.tests.get("serostatus"):
        first, second = compared(result)
        sentences.append(_verdict(result, test.p_value, f"the {first} and {second} curves differ"))
    return sentences + caveats.spread(result.diagnostics.outcome)


def _overall(result: AnalysisResult) -> list[str]:
    terms, sample, observed = terms_of(result), result.sample, result.overall.observed
    if terms.has_cases:
        cases = {p.arm: p.total for p in sample.patterns if p.event}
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
    return [
        opening,
        f"The observed {terms.quantity} is {terms.in_arm(observed.risk_vaccine)} under vaccine "
        f"and {terms.in_arm(observed.risk_placebo)} under placebo.",
        f"The overall {terms.full_name} is {_with_interval(result, observed)}.",
        *([f"Time is in {terms.time_unit}."] if terms.time_unit else []),
    ]


def _with_interval(result: AnalysisResult, value: Scalar) -> str:
    request = result.provenance.request
    estimate, lower, upper = map(
        terms_of(result).effect, (value.estimate, value.lower, value.upper)
    )
    return (
        estimate
        if value.lower is None
        else f"{estimate} ({100 * request.inference.level:g}% interval {lower} to {upper})"
    )


def _curve_in_words(result: AnalysisResult, subgroup: str, curve: SubgroupCurves) -> str:
    terms, summary = terms_of(result), curve.summary
    markers = np.array(result.grid.marker)
    who = "Over all participants" if subgroup == "marginal" else f"In the {subgroup} subgroup"
    low, high = summary.support or (np.inf, -np.inf)
    inside = [int(index) for index in np.argsort(markers) if low <= markers[index] <= high]
    if not inside:
        return (
            f"{who}, no grid point lies among the usual markers, so the whole curve is an "
            "extrapolation."
        )
    ends = [
        f"{terms.effect(curve.estimate[i])} at {amount(markers[i])}"
        for i in dict.fromkeys((inside[0], inside[-1]))
    ]
    name = terms.full_name if subgroup == "marginal" else terms.name
    text = (
        f"{who}, 95% of the vaccinees' markers lie between {amount(low)} and {amount(high)}. "
        f"Within that range the estimated {name} is "
        f"{' and '.join(ends)}."
    )
    if summary.band_excludes_no_effect is not None:
        runs = [
            f"from {amount(a)} to {amount(b)}" if a < b else f"at {amount(a)}"
            for a, b in summary.band_excludes_no_effect
        ]
        text += (
            f" The simultaneous band rules out a lack of effect {' and '.join(runs)}."
            if runs
            else " Nowhere does the simultaneous band rule out a lack of effect."
        )
    if assured := [
        threshold for threshold in summary.thresholds if threshold.band_from is not None
    ]:
        best = max(assured, key=lambda threshold: threshold.target)
        text += (
            f" It puts efficacy at {100 * best.target:g}% or more from {amount(best.band_from)} on."
        )
    return text


def _verdict(result: AnalysisResult, p_value: float, claim: str) -> str:
    if p_value <= 1 - result.provenance.request.inference.level + 1e-12:
        return f"There is evidence that {claim} (p = {rounded_p(p_value)})."
    return (
        f"The data do not show that {claim} (p = {rounded_p(p_value)}). That does not rule it out."
    )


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
    return sentences
