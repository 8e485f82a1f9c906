"""What is drawn, and which designs are refused."""

import numpy as np
import pytest

from vecurve import InvalidInputError, simulate_trial

SIZE = 100_000
FLAT = dict.fromkeys(["arm", "marker", "arm:marker", "baseline"], 0) | {"intercept": -1}
PLAIN = {"participants": SIZE, "covariates": {}, "coefficients": FLAT}
TIMED = {"outcome_kind": "time_to_event"}
AGE = {"continuous_covariates": {"age": {"mean": 40, "sd": 12}}}
CHANCE = 4 * 0.5 / np.sqrt(SIZE)


def test_a_seed_gives_the_trial_that_it_gave_in_the_first_release():
    frame = simulate_trial({"closeout_fraction": 0.7}, seed=3)
    assert list(frame) == ["arm", "case", "stratum", "baseline", "marker", "closeout"]
    sums = frame.drop(columns="stratum").sum()
    np.testing.assert_allclose(
        sums, [6645.0, 370.0, 7026.1134040960005, 6220.613562623361, 5732.097602490862], rtol=1e-12
    )


@pytest.mark.parametrize(
    ("fields", "cumulative"),
    [
        ({}, lambda t: t),
        ({"outcome_model": {"shape": 1.7}}, lambda t: t**1.7),
        (
            {"breaks": [0.5, 1], "outcome_model": {"level[2]": 3, "level[3]": 0.5}},
            lambda t: np.interp(t, [0, 0.5, 1, 3], [0, 0.5, 2, 3]),
        ),
    ],
)
def test_times_follow_the_hazard_the_entry_and_the_dropout(fields, cumulative):
    follow_up = {"duration": 2, "entry": 1, "dropout": 0.3}
    frame = simulate_trial(PLAIN | TIMED | fields | {"follow_up": follow_up})
    times = np.linspace(0, 3, 3001)
    survival = np.exp(-cumulative(times) / np.e)
    watched = 0.7 ** (times / 2) * np.minimum(3 - times, 1)
    at_risk = [(frame["time"] > time).mean() for time in times[::250]]
    np.testing.assert_allclose(at_risk, (survival * watched)[::250], atol=CHANCE)
    assert frame["case"].mean() == pytest.approx(-np.diff(survival) @ watched[1:], abs=CHANCE)


def test_counts_are_poisson_over_each_persons_time():
    frame = simulate_trial(PLAIN | {"outcome_kind": "count", "follow_up": {"entry": 9}})
    mean = frame["time"] / np.e
    residual = (frame["count"] - mean) / np.sqrt(mean)
    assert (frame["time"].min(), frame["time"].max()) == pytest.approx((1, 10), abs=0.01)
    assert (residual.mean(), residual.std()) == pytest.approx((0, 1), abs=0.015)


def test_a_continuous_covariate_enters_each_model():
    frame = simulate_trial(
        PLAIN
        | AGE
        | {"outcome_kind": "continuous", "outcome_model": {"sd": 2}, "sampling": "complete"}
        | {"baseline_model": {"age": 0.02}, "marker_model": {"age": -0.03, "baseline": 0}}
        | {"coefficients": FLAT | {"age": 0.1}, "marker_limit": None, "baseline_limit": None}
    ).query("arm == 1")
    assert (frame["age"].mean(), frame["age"].std()) == pytest.approx((40, 12), abs=0.2)
    laws = {"baseline": (1.38, 0.02, 0.86), "marker": (1.5, -0.03, 0.4), "value": (3, 0.1, 2)}
    for column, (at_mean_age, slope, sd) in laws.items():
        residual = (frame[column] - at_mean_age - slope * (frame["age"] - 40)) / sd
        found = residual.mean(), residual.std(), residual.corr(frame["age"])
        assert found == pytest.approx((0, 1, 0), abs=0.016)


def test_the_unit_of_time_does_not_change_the_cases():
    years, days = (
        simulate_trial(TIMED | {"horizon": horizon, "outcome_model": {"shape": 2}})
        for horizon in (1, 365)
    )
    assert years["case"].equals(days["case"])
    np.testing.assert_allclose(365 * years["time"], days["time"])


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"horizon": 1}, "horizon has no meaning for a binary"),
        (TIMED | {"link": "logit"}, "link has no meaning"),
        ({"outcome_kind": "continuous", "follow_up": {}}, "follow_up has no meaning"),
        (TIMED | {"hazard": "weibull", "breaks": [1]}, "has no breaks"),
        (TIMED | {"hazard": "exponential", "outcome_model": {"shape": 2}}, "no term 'shape'"),
        (TIMED | {"horizon": 3, "follow_up": {"duration": 2, "entry": 1}}, "beyond 3"),
        (TIMED | {"covariates": {"Time": ["a", "b"]}}, "cannot be named"),
        ({"continuous_covariates": {"stratum": {"mean": 0, "sd": 1}}}, "cannot be named"),
        ({"continuous_covariates": {"sd": {"mean": 0, "sd": 1}}}, "cannot be named"),
    ],
)
def test_a_design_without_meaning_is_refused(design, words):
    with pytest.raises(InvalidInputError, match=words):
        simulate_trial(design)
