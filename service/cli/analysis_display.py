"""An analysis on a terminal, or what is left of one that failed."""

import numpy as np

from estimator.request import Analysis
from estimator.results import Curve, SensitivityFit
from service.cli.terminal import say, show_table
from service.problems import Problem
from vecurve.documents import AnalysisResult
from vecurve.reporting import caveats, evidence
from vecurve.reporting.findings import compared
from vecurve.reporting.grid_points import spread_out
from vecurve.reporting.intervals import banded, interval
from vecurve.reporting.terms import Terms, terms_of
from vecurve.reporting.wording import (
    ABSENT,
    Writer,
    amount,
    capital,
    marker_group,
    p_is,
    ratio,
    significant,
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
    effect = interval(overall, terms.effect, between=", ")
    print(f"\nOverall: {effect} in {result.sample.analysed:,} participants.")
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
    written: Writer,
) -> None:
    request, markers = result.provenance.request, result.grid.marker
    if any(curve.simultaneous for curve in curves.values()):
        title += f" ({request.inference.level * 100:g}% simultaneous band)"
    show_table(
        title,
        [request.marker.label, *curves],
        (
            [
                significant(markers[i]),
                *(banded(curve, i, written, ", ") for curve in curves.values()),
            ]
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
            sentences = [f"{question}: {p_is(test.p_value)}."]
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
    points = [*points[:-1:2], points[-1]] if len(points) > SENSITIVITY_POINTS else points

    def row(fit: SensitivityFit) -> list[str]:
        curve = fit.curves["marginal"].estimate if fit.curves else [None] * len(markers)
        height = ABSENT if fit.log_likelihood is None else f"{fit.log_likelihood:.2f}"
        return [significant(fit.value), height, *(terms.effect(curve[i]) for i in points)]

    show_table(
        f"Sensitivity: the marginal {terms.full_name} by {request.marker.label}",
        [
            f"{fits[0].term} held at",
            "log-likelihood",
            *(f"at {amount(markers[i])}" for i in points),
        ],
        map(row, fits),
    )
