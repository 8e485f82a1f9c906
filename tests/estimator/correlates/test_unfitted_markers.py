"""What the data cannot settle is an error or null, and spoils nothing else."""

import json

import numpy as np
import pytest

import vecurve
from tests.support import panels
from tests.support.outcome_trials import BINARY, CONTINUOUS, RATE, TIME, continuous
from tests.support.panels import MARKER, NOISE, request

OUTCOMES = {"binary": BINARY, "time": TIME, "count": RATE, "continuous": CONTINUOUS}
FAULTS = {
    "unmeasured": ("marker_not_measured", lambda f: f.marker.where(f.arm == 0)),
    "constant": ("marker_does_not_vary", lambda f: 0 * f.marker + 2),
    "site_again": ("collinear", lambda f: 0 * f.marker + (f.site == 2)),
    "age_again": ("collinear", lambda f: 0 * f.marker + 3 - f.age / 7),
}
FAULTS_WITH_CASES = {
    "two_cases": (
        "too_few_cases",
        lambda f: f.marker.where((f.outcome == 0) | (((f.outcome * f.marker) > 0).cumsum() <= 2)),
    ),
    "apart": ("separation", lambda f: 0 * f.marker + (f.outcome == 0)),
    "nearly_apart": ("separation", lambda f: (f.outcome == 0) * f.sex * f.marker.abs()),
}


def as_json(result):
    return json.loads(json.dumps(result.model_dump(mode="json"), allow_nan=False))


@pytest.mark.parametrize("kind", OUTCOMES)
def test_each_hopeless_marker_has_its_own_error(kind):
    outcome = OUTCOMES[kind]
    faults = FAULTS | ({} if outcome is CONTINUOUS else FAULTS_WITH_CASES)
    frame = panels.trial(outcome).assign(**{name: make for name, (_, make) in faults.items()})
    options = {"replicates": 20, "joint": True, "covariates": ["site", continuous("age")]}
    hopeless = [{"column": name} for name in faults]

    alone = as_json(vecurve.correlate(frame, request(outcome, MARKER, NOISE, **options)))
    result = vecurve.correlate(frame, request(outcome, MARKER, *hopeless, NOISE, **options))

    for name, (code, _) in faults.items():
        marker = result.markers[name]
        assert (name, marker.error and marker.error.code) == (name, code)
        assert (marker.slope, marker.controlled, marker.tertiles) == (None, None, None)
    for marker in alone["markers"].values():
        # A larger panel asks more of a check before it warns.
        del marker["diagnostics"]["spline"]["matters"]
    kept = {part: alone[part] for part in ("markers", "joint", "overall", "replicates")}
    assert panels.differences(as_json(result), kept, 1e-9) == {}


def test_separation_with_a_gap_between_cases_and_the_rest():
    frame = panels.trial(BINARY).assign(marker=lambda f: f.marker + 10 * f.outcome)
    assert vecurve.correlate(frame, request(BINARY)).markers["marker"].error.code == "separation"


def test_too_few_distinct_readings_for_a_spline():
    frame = panels.trial(BINARY).assign(responder=lambda f: f.sex + 0 * f.marker)
    asked = request(BINARY, {"column": "responder"}, MARKER, model={"shape": "spline"})
    markers = vecurve.correlate(frame, asked).markers
    assert markers["responder"].error.code == "invalid_knots"
    assert markers["marker"].error is None


@pytest.mark.parametrize("site", [1, 3])
@pytest.mark.parametrize("outcome", [BINARY, TIME, RATE])
def test_a_covariate_value_without_a_case_adds_no_risk(outcome, site):
    frame = panels.trial(outcome).assign(outcome=lambda f: f.outcome * (f.site != site))
    options = {"sampling": {"weight_column": "weight"}}
    result = vecurve.correlate(frame, request(outcome, replicates=20, **options))
    rest = vecurve.correlate(frame[frame.site != site], request(outcome, **options))

    found, expected = result.markers["marker"], rest.markers["marker"]
    share = (frame.site[frame.arm == 1] != site).mean()
    assert result.replicates.converged == 20
    assert found.slope.estimate == pytest.approx(expected.slope.estimate, rel=1e-6)
    assert found.controlled["marginal"].risk_vaccine.estimate == pytest.approx(
        share * np.array(expected.controlled["marginal"].risk_vaccine.estimate), rel=1e-6
    )


def tertiles(outcome, change, **options):
    """Of three readings, about equally common."""
    frame = panels.trial(outcome).assign(step=lambda f: np.digitize(f.age, [36, 52]) + 0 * f.marker)
    options |= {"replicates": 20, "sampling": {"weight_column": "weight"}}
    asked = request(outcome, {"column": "step"}, **options)
    result = vecurve.correlate(frame.assign(weight=1, **change), asked)
    groups = as_json(result)["markers"]["step"]["tertiles"]
    assert [group["range"] for group in groups] == [[0, 0], [1, 1], [2, 2]]
    return groups


@pytest.mark.parametrize("outcome", [BINARY, TIME, RATE])
@pytest.mark.parametrize(("step", "with_ratio"), [(0, []), (1, [0, 2]), (2, [0, 1])])
def test_a_tertile_without_a_case_has_no_ratio(outcome, step, with_ratio):
    groups = tertiles(outcome, {"outcome": lambda f: f.outcome * (f.step != step)})
    assert [index for index, group in enumerate(groups) if group["ratio"]] == with_ratio
    assert groups[step]["risk"]["estimate"] == 0


@pytest.mark.parametrize(("step", "with_ratio"), [(0, [0]), (1, [0, 2])])
def test_a_tertile_of_cases_alone_has_no_odds_ratio(step, with_ratio):
    groups = tertiles(BINARY, {"outcome": lambda f: f.outcome.mask(f.step == step, 1)})
    assert [index for index, group in enumerate(groups) if group["ratio"]] == with_ratio
    assert groups[step]["risk"]["estimate"] == pytest.approx(1)


def test_a_tertile_that_a_covariate_repeats_has_no_ratio():
    groups = tertiles(BINARY, {"middle": lambda f: f.step == 1}, covariates=["middle"])
    assert [group["ratio"] is None for group in groups] == [False, True, False]


def test_a_tertile_whose_cases_all_come_after_the_horizon():
    groups = tertiles(TIME, {"days": lambda f: f.days + 300 * (f.step == 2)})
    assert groups[2]["risk"]["estimate"] == 0
    assert groups[0]["risk"]["lower"] < groups[0]["risk"]["estimate"] < groups[0]["risk"]["upper"]


@pytest.mark.parametrize(
    "emptied",
    [
        lambda f: f.site * np.nan,
        lambda f: f.site.where(f.arm == 0),
        lambda f: f.site.where(f.arm == 1),
    ],
    ids=["everyone", "vaccinees", "placebo"],
)
def test_a_covariate_that_leaves_an_arm_empty_is_refused_by_name(emptied):
    with pytest.raises(vecurve.InvalidInputError, match="'site'"):
        vecurve.correlate(panels.trial(BINARY).assign(site=emptied), request(BINARY))
