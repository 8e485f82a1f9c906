"""How a study counts warnings, and the bands that miss without one."""

import json

import numpy as np
import pytest

from benchmarks.validation_studies import STUDIES
from benchmarks.validation_tables import print_tables
from estimator.simulation import Study, StudyResult
from estimator.simulation.performance import summarise_study
from estimator.simulation.study import SCALES, TrialOutcome, plan_study
from vecurve.documents import SimulationResult
from vecurve.reporting.html import report


@pytest.fixture(scope="module")
def plan():
    return plan_study(Study(grid={"values": [2, 3]}))


def trial(plan, *warnings, missed=()):
    curves = {}
    for name, truth in plan.truth.items():
        centre = truth + np.array([0, 0.1]) * (name in missed)
        band = {"lower": [None, centre[1] - 0.05], "upper": list(centre + 0.05)}
        curve = {
            "estimate": list(centre),
            "pointwise": band,
            "simultaneous": band | {"critical_value": 2},
        }
        curves[name] = {"by_scale": dict.fromkeys(SCALES, curve), "replicate_sd": [0.1, 0.1]}
    p_values = {"serostatus_ratio": 0.01 if missed else 0.5}
    return TrialOutcome(warnings=warnings, curves=curves, p_values=p_values)


@pytest.fixture(scope="module")
def result(plan):
    outcomes = [
        trial(plan),
        trial(plan, missed=["marginal", "seronegative"]),
        trial(plan, missed=["seronegative"]),
        trial(plan, "twice", "twice", "other", missed=["marginal"]),
        TrialOutcome(failure="not_converged"),
    ]
    return summarise_study(plan, outcomes)


def test_a_miss_is_silent_only_without_any_warning(result):
    rates = {name: curve.silent_misses.rate for name, curve in result.curves.items()}
    assert rates == {"marginal": 0.2, "seronegative": 0.4, "seropositive": 0}
    assert (result.any_warning.count, result.warning_rates["twice"].count) == (1, 1)
    assert result.any_warning.rate_mc_error == pytest.approx((0.2 * 0.8 / 5) ** 0.5)
    assert result.tests["serostatus_ratio"].rejection_rate == 0.75


def test_the_report_shows_the_rates_of_a_result_that_has_them(plan, result):
    provenance = {"version": "0", "from_job": None, "request": plan.study.model_dump()}
    without = {"any_warning": True, "curves": {"__all__": {"silent_misses"}}}
    older = StudyResult.model_validate_json(result.model_dump_json(exclude=without))
    for each, shown in ((result, True), (older, False)):
        page = report(SimulationResult(**dict(each), provenance=provenance)).decode()
        assert ("<td>Any warning</td>" in page) == shown
        assert ("<td>No warning, yet" in page) == shown


@pytest.mark.parametrize("name", [name for name in STUDIES if name not in ("paper", "closeout")])
def test_each_validation_study_is_valid_and_is_tabled_alone(name, result, capsys):
    Study(**STUDIES[name])
    print_tables({name: json.loads(result.model_dump_json())})
    assert f"| {name} |" in capsys.readouterr().out
