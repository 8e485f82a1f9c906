"""Units and spellings that must not change the answer, for each kind of outcome."""

import numpy as np
import pytest

from estimator import analyse
from tests.support.outcome_trials import BINARY, CONTINUOUS, RATE, TIME, continuous, request, trial

COVARIATES = ["site", continuous("age")]
SECONDS = 86_400
EACH_OUTCOME = pytest.mark.parametrize(
    "outcome", [BINARY, TIME, RATE, CONTINUOUS], ids=lambda one: one.get("kind", "binary")
)


def assert_same_risks(first, second, factor=1, shift=0):
    def risks(result):
        curves = result.curves.values()
        fitted = [one.estimate for c in curves for one in (c.risk_placebo, c.risk_vaccine)]
        effects = result.overall.observed, result.overall.model
        return np.append(fitted, [[one.risk_placebo, one.risk_vaccine] for one in effects])

    np.testing.assert_allclose((risks(second) - shift) / factor, risks(first), rtol=1e-5)


@pytest.mark.parametrize("hazard", ["piecewise", "weibull", "exponential"])
def test_the_unit_of_time(hazard):
    def fit(unit):
        outcome = TIME | {"horizon": 300 * unit, "marker_time": 28 * unit}
        asked = request(outcome, model={"hazard": hazard})
        return analyse(frame.assign(days=frame["days"] * unit), asked)

    frame = trial(TIME)
    days, seconds = fit(1), fit(SECONDS)
    assert_same_risks(days, seconds)
    events = frame.query("days > 28")["outcome"].sum()
    expected = days.log_likelihood - events * np.log(SECONDS)
    assert seconds.log_likelihood == pytest.approx(expected, abs=1e-5)


def test_a_rate_is_per_unit_of_time():
    frame, asked = trial(RATE), request(RATE)
    days, seconds = (
        analyse(frame, asked),
        analyse(frame.assign(days=frame["days"] * SECONDS), asked),
    )
    assert_same_risks(days, seconds, 1 / SECONDS)
    assert seconds.log_likelihood == pytest.approx(days.log_likelihood, abs=1e-5)


@pytest.mark.parametrize(("factor", "shift"), [(1e-4, 0), (1e5, 0), (-1, 1000)])
def test_the_unit_of_a_continuous_outcome(factor, shift):
    frame, asked = trial(CONTINUOUS), request(CONTINUOUS)
    first = analyse(frame, asked)
    second = analyse(frame.assign(outcome=frame["outcome"] * factor + shift), asked)
    assert_same_risks(first, second, factor, shift)
    expected = first.log_likelihood - len(frame) * np.log(abs(factor))
    assert second.log_likelihood == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("outcome", "factor", "shift"),
    [(BINARY, 365.25, 0), (TIME, -1, 2020), (RATE, 1e-5, 0), (CONTINUOUS, 1, 1e5)],
)
def test_the_unit_and_origin_of_a_covariate(outcome, factor, shift):
    frame, asked = trial(outcome), request(outcome, covariates=COVARIATES)
    first = analyse(frame, asked)
    second = analyse(frame.assign(age=frame["age"] * factor + shift), asked)
    assert_same_risks(first, second)
    slope = second.coefficients["age"].estimate * factor
    assert slope == pytest.approx(first.coefficients["age"].estimate, rel=1e-5)


@EACH_OUTCOME
def test_row_order(outcome):
    frame, asked = trial(outcome), request(outcome, covariates=COVARIATES)
    assert_same_risks(analyse(frame, asked), analyse(frame.sample(frac=1, random_state=0), asked))


@EACH_OUTCOME
def test_a_covariate_of_two_values_is_the_same_of_either_kind(outcome):
    frame = trial(outcome)
    asked = request(outcome, model={"mixing": "bayes"}, sampling={"strata": ["site"]})
    factor, line = (
        analyse(frame, asked | {"covariates": [sex]}) for sex in ("sex", continuous("sex"))
    )
    assert_same_risks(factor, line)
    assert line.log_likelihood == pytest.approx(factor.log_likelihood, abs=1e-5)
