"""A result in plain sentences."""

import numpy as np

from estimator.results import Scalar, SubgroupCurves
from vecurve.documents import AnalysisResult, SimulationResult
from vecurve.reporting.wording import CONTRAST_NAMES, HEADLINES, amount, effect, percent, rounded_p


def compared(result: AnalysisResult) -> tuple[str, str]:
    """The subgroups of the difference, the first minus the second."""
    first, second = list(result.curves)[1:]
    return (second, first) if result.baseline_values else (first, second)


def analysis_findings(result: AnalysisResult) -> list[str]:
    request, sample = result.provenance.request, result.sample
    name = CONTRAST_NAMES[request.contrast].lower()
    cases = {p.arm: p.total for p in sample.patterns if p.event}
    sentences = [
        f"Among {sample.analysed:,} participants, {cases['vaccine']:,} vaccinees and "
        f"{cases['placebo']:,} placebo recipients became cases. The overall {name} is "
        f"{_with_interval(result, result.overall.observed)}."
    ]
    if any(notice.code in HEADLINES for notice in result.warnings):
        sentences.append(
            "That figure needs no model. Everything below does, and is subject to the warnings "
            "above."
        )
    sentences += [
        _curve_in_words(result, subgroup, curve) for subgroup, curve in result.curves.items()
    ]
    if test := result.tests.get("flat"):
        sentences.append(
            _verdict(result, test.p_value, f"the {name} varies with {request.marker.column}")
        )
    if any(notice.code == "difference_assumed" for notice in result.warnings):
        sentences.append("Whether the subgroups' curves differ was assumed here, not estimated.")
    elif test := result.tests.get("serostatus"):
        first, second = compared(result)
        sentences.append(_verdict(result, test.p_value, f"the {first} and {second} curves differ"))
    return sentences


def _with_interval(result: AnalysisResult, value: Scalar) -> str:
    request = result.provenance.request
    estimate, lower, upper = (
        effect(each, request.contrast) for each in (value.estimate, value.lower, value.upper)
    )
    return (
        estimate
        if value.lower is None
        else f"{estimate} ({100 * request.inference.level:g}% interval {lower} to {upper})"
    )


def _curve_in_words(result: AnalysisResult, subgroup: str, curve: SubgroupCurves) -> str:
    request = result.provenance.request
    summary = curve.summary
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
        f"{effect(curve.estimate[i], request.contrast)} at {amount(markers[i])}"
        for i in dict.fromkeys((inside[0], inside[-1]))
    ]
    text = (
        f"{who}, 95% of the vaccinees' markers lie between {amount(low)} and {amount(high)}. "
        f"Within that range the estimated {CONTRAST_NAMES[request.contrast].lower()} is "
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
