"""What must not change a panel's numbers."""

import pytest

import vecurve
from tests.support import panels
from tests.support.outcome_trials import BINARY, CONTINUOUS, RATE, TIME, continuous
from tests.support.panels import MARKER, NOISE, TITER
from tests.support.trials import numbers_of

TIED = TIME | {"time_column": "month"}
MARKERS = [MARKER | {"baseline": {"column": "baseline", "limit": 1}}, TITER, NOISE]
ESTIMATES = ("slope", "ratio_per_sd", "tertiles", "controlled", "confounding", "mediation")
every_outcome = pytest.mark.parametrize("outcome", [BINARY, TIED, RATE, CONTINUOUS])


def request(outcome, markers=MARKERS, **changes):
    usual = {"replicates": 20, "joint": True, "covariates": ["site", continuous("age")]}
    return panels.request(outcome, *markers, **usual | changes)


def numbers(frame, asked, parts=ESTIMATES):
    result = vecurve.correlate(frame, asked).model_dump()
    markers = {name: {x: one[x] for x in parts} for name, one in result["markers"].items()}
    assert all(one[parts[0]] for one in markers.values())
    return {"markers": markers, "joint": result["joint"]}


def assert_same(found, expected):
    assert panels.differences(found, expected, 1e-6) == {}


@every_outcome
def test_the_scale_of_supplied_weights_and_of_covariates(outcome):
    frame, asked = panels.trial(outcome), request(outcome, sampling={"weight_column": "weight"})
    changed = frame.assign(weight=frame.weight * 1e-7, age=1e9 + 3e7 * frame.age)
    assert_same(numbers(changed, asked), numbers(frame, asked))


@every_outcome
def test_the_order_of_rows(outcome):
    frame, asked = panels.trial(outcome), request(outcome, replicates=0)
    assert_same(numbers(frame.sample(frac=1, random_state=0), asked), numbers(frame, asked))


def test_the_order_of_markers():
    frame = panels.trial(BINARY)
    assert_same(numbers(frame, request(BINARY, MARKERS[::-1])), numbers(frame, request(BINARY)))


def test_the_unit_of_time_to_an_event():
    frame, in_years = panels.trial(TIED), request(TIED | {"horizon": 300 / 365})
    changed = frame.assign(month=frame.month / 365)
    assert_same(numbers(changed, in_years), numbers(frame, request(TIED)))


def test_the_unit_of_time_at_risk():
    frame, parts = panels.trial(RATE), ("slope", "ratio_per_sd", "mediation")
    changed = frame.assign(days=frame.days * 86400)
    assert_same(numbers(changed, request(RATE), parts), numbers(frame, request(RATE), parts))


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_slopes_follow_the_units_of_outcome_and_marker(factor):
    frame, asked = panels.trial(CONTINUOUS), request(CONTINUOUS, [{"column": "marker"}])
    changed = frame.assign(outcome=factor * (frame.outcome + 100), marker=frame.marker / factor)
    before, after = (vecurve.correlate(x, asked).markers["marker"] for x in (frame, changed))

    assert after.slope.estimate / factor**2 == pytest.approx(before.slope.estimate)
    assert after.slope.std_error / factor**2 == pytest.approx(before.slope.std_error)
    limits = [x / factor for x in after.controlled["marginal"].simultaneous.lower]
    assert limits == pytest.approx(before.controlled["marginal"].simultaneous.lower, abs=1e-6)


def test_the_number_of_workers():
    frame, asked = panels.trial(TIED), request(TIED, replicates=120)
    one, two = (vecurve.correlate(frame, asked, workers=n).model_dump() for n in (1, 2))
    assert numbers_of(one) == numbers_of(two)
