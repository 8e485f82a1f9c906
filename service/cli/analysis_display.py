"""An analysis on a terminal, or what is left of one that failed."""

from collections.abc import Callable

import numpy as np

from estimator.request import Analysis
from estimator.results import Curve, SensitivityFit
from service.cli.terminal import say, show_table
from service.problems import Problem
from vecurve.documents import AnalysisResult
from vecurve.reporting import caveats, evidence
from vecurve.reporting.findings import compared
from vecurve.reporting.terms import Terms, terms_of
from vecurve.reporting.wording import (
    ABSENT,
    amount,
    capital,
    marker_group,
    ratio,
    rounded_p,
    spread_out,
)

SHOWN_POINTS, SENSITIVITY_POINTS = 7, 5


def show(result: AnalysisResult) -> None:
    request, terms, overall = result.provenance.request, terms_of(result), result.overall.observed
    say(evidence.doubts_about_the_file(result) + evidence.misfits(result))
    say(caveats.held(request))
    _show_curves(result, capital(terms.full_name), dict(result.curves), terms.effect)
    if result.difference_ratio:
        name = {" / ".join(compared(result)): result.difference_ratio}
        _show_curves(result, f"Ratio of the subgroups' {terms.noun} ratios", name, ratio)
    interval = (
        ""
        if overall.lower is None
        else f" ({terms.effect(overall.lower)}, {terms.effect(overall.upper)})"
    )
    print(
        f"\nOverall: {terms.effect(overall.estimate)}{interval} in "
        f"{result.sample.analysed:,} participants."
    )
    _say_arms(terms, overall.risk_vaccine, overall.risk_placebo)
    _show_tests(result)
    say(caveats.left_out(result.sample))
    say(caveats.exclusions(request))
    say(caveats.spread(result.diagnostics.outcome))
    if result.sensitivity:
        _show_sensitivity(result.sensitivity, request, result.grid.marker)
        say(caveats.beyond_sensitivity(result))


def show_observed(problem: Problem, request: Analysis) -> None:
    assert problem.overall
    terms, overall = Terms.of(request), problem.overall.observed
    effect = terms.with_interval(overall, request.inference.level)
    say([f"There are no curves. The overall {terms.full_name} needs no model, and is {effect}."])
    _say_arms(terms, overall.risk_vaccine, overall.risk_placebo)
    show_table(
        f"The vaccinees' observed {terms.quantity}, weighted for the sampling",
        [request.marker.label, "assayed", *["cases"] * terms.has_cases, terms.noun],
        (
            [
                marker_group(group.lower, group.upper),
                f"{group.assayed:,}",
                *[f"{group.cases:,}"] * terms.has_cases,
                terms.in_arm(group.observed),
            ]
            for group in problem.by_marker or []
        ),
    )
    if problem.sensitivity:
        _show_sensitivity(problem.sensitivity, request, _grid(request))


def _say_arms(terms: Terms, vaccine: float | None, placebo: float | None) -> None:
    arms = f"{terms.in_arm(vaccine)} under vaccine, {terms.in_arm(placebo)} under placebo"
    say([f"Observed {terms.quantity}: {arms}."])


def _show_curves(
    result: AnalysisResult,
    title: str,
    curves: dict[str, Curve],
    written: Callable[[float | None], str],
) -> None:
    def cell(curve: Curve, index: int) -> str:
        estimate, band = written(curve.estimate[index]), curve.simultaneous
        if band is None:
            return estimate
        return f"{estimate} ({written(band.lower[index])}, {written(band.upper[index])})"

    request, markers = result.provenance.request, result.grid.marker
    if any(curve.simultaneous for curve in curves.values()):
        title += f" ({request.inference.level * 100:g}% simultaneous band)"
    show_table(
        title,
        [request.marker.label, *curves],
        (
            [amount(markers[i]), *(cell(curve, i) for curve in curves.values())]
            for i in spread_out(markers, SHOWN_POINTS)
        ),
    )


def _show_tests(result: AnalysisResult) -> None:
    questions = {
        "serostatus_ratio": f"Test that the two subgroups' {terms_of(result).noun} ratios coincide",
        "serostatus": "The paper's test that the two subgroups' curves coincide",
        "flat": "Test that the marginal curve is flat",
    }
    for name, question in questions.items():
        if test := result.tests.get(name):
            sentences = [f"{question}: p = {rounded_p(test.p_value)}."]
            if objection := evidence.objection(result, name):
                sentences.append(f"That settles nothing: {objection}.")
            say(sentences)


def _grid(request: Analysis) -> list[float]:
    """A failed job has no `grid`, but its filled-in request fixes one."""
    grid = request.grid
    if grid.values:
        return grid.values
    assert grid.start is not None
    assert grid.to is not None
    spaced = np.linspace if request.marker.transform == "none" else np.geomspace
    return [float(marker) for marker in spaced(grid.start, grid.to, grid.points or 0)]


def _show_sensitivity(fits: list[SensitivityFit], request: Analysis, markers: list[float]) -> None:
    terms, points = Terms.of(request), spread_out(markers, SENSITIVITY_POINTS)
    points = points[::2] if len(points) > SENSITIVITY_POINTS else points

    def row(fit: SensitivityFit) -> list[str]:
        curve = fit.curves["marginal"].estimate if fit.curves else [None] * len(markers)
        height = ABSENT if fit.log_likelihood is None else f"{fit.log_likelihood:.2f}"
        return [amount(fit.value), height, *(terms.effect(curve[i]) for i in points)]

    show_table(
        f"Sensitivity: the marginal {terms.full_name} by {request.marker.label}",
        [
            f"{fits[0].term} held at",
            "log-likelihood",
            *(f"at {amount(markers[i])}" for i in points),
        ],
        map(row, fits),
    )
