"""Bent curves and the flexible marker law: asking for them, and the checks that offer them."""

from functools import cache

import numpy as np
import pytest

from estimator import InvalidInputError, analyse, simulate_trial
from estimator.jobs import AnalysisWork
from estimator.request import Analysis
from tests.support import outcome_trials, trials

GRID = {"values": [1.5, 2, 2.5, 3]}
LARGE = {"participants": 20_000, "closeout_fraction": 0.7}


@cache
def departing(departure):
    return simulate_trial(LARGE | {"departure": departure})


def filled(frame, **changes):
    asked = Analysis.model_validate(trials.request(**changes))
    return AnalysisWork.prepare(frame, asked).prepared.analysis.model


def refusal(frame, asked):
    with pytest.raises(InvalidInputError) as refused:
        analyse(frame, asked)
    (fault,) = refused.value.faults
    return fault


@pytest.mark.parametrize(
    ("departure", "option", "code", "remedy"),
    [
        ("threshold", "shape", "risk_model_misfit", "model.shape to spline"),
        ("plateau", "shape", "risk_model_misfit", "model.shape to spline"),
        ("primed", "marker_law", "marker_model_misfit", "model.marker_law to flexible"),
        ("spread", "marker_law", "marker_model_misfit", "model.marker_law to flexible"),
    ],
)
def test_a_departure_is_warned_of_and_the_named_option_gives_the_wider_estimate(
    departure, option, code, remedy
):
    result = analyse(departing(departure), trials.request(grid=GRID))
    wider = result.diagnostics.wider[option]
    assert wider.matters
    assert any(each.code == code and remedy in each.message for each in result.warnings)

    mended = analyse(departing(departure), trials.request(grid=GRID, model=wider.model))
    assert code not in trials.codes(mended)
    assert option not in mended.diagnostics.wider
    for name, curve in mended.curves.items():
        np.testing.assert_allclose(wider.curves[name].estimate, curve.estimate, atol=5e-3)


def test_titer_steps_are_no_misfit_however_large_the_trial():
    frame = simulate_trial(
        {"participants": 60_000, "closeout_fraction": 0.7, "titer_step": 0.30103}
    )
    flexible = analyse(frame, trials.request(model={"marker_law": "flexible"}))
    assert flexible.marker_model["seropositive"] == pytest.approx(0.5 * 0.30103 / 2, abs=0.03)
    assert analyse(frame, trials.request()).diagnostics.wider["marker_law"].p_value > 0.01


def test_a_threshold_above_which_nobody_falls_ill_is_warned_of():
    frame = trials.trial(participants=6000)
    spared = frame.assign(case=frame.case * ~((frame.arm == 1) & (frame.marker > 2)))
    assert "risk_model_misfit" in trials.codes(analyse(spared, trials.request(grid=GRID)))


@pytest.mark.parametrize("kind", ["TIME", "RATE", "CONTINUOUS"])
def test_every_outcome_is_compared_with_the_wider_models(kind):
    outcome = getattr(outcome_trials, kind)
    frame, asked = outcome_trials.trial(outcome), outcome_trials.request(outcome)
    result = analyse(frame, asked)
    assert set(result.diagnostics.wider) == {"shape", "marker_law"}
    spline = result.diagnostics.wider["shape"]
    refit = analyse(frame, asked | {"model": spline.model})
    assert 0 < spline.statistic < 2 * (refit.log_likelihood - result.log_likelihood) + 0.01
    np.testing.assert_allclose(
        spline.curves["marginal"].estimate, refit.curves["marginal"].estimate, atol=5e-3
    )


@pytest.mark.parametrize(("shape", "count"), [("hinge", 1), ("spline", 4)])
def test_default_knots_lie_among_the_cases_in_the_files_units(shape, count):
    frame = trials.trial().assign(marker=lambda rows: 10**rows.marker)
    marker = {"column": "marker", "limit": 10, "transform": "log10"}
    knots = filled(frame, marker=marker, grid={}, model={"shape": shape}).knots
    cases = frame.marker[(frame.case == 1) & (frame.marker > 10)]
    assert len(knots) == count
    assert cases.min() < knots[0] <= knots[-1] < cases.max()


def test_default_knots_are_distinct_for_titers_and_give_the_same_fit_when_named():
    frame = trials.trial(titer_step=0.6)
    model = filled(frame, model={"shape": "spline"})
    assert (np.diff(model.knots) > 0).all()
    chosen, named = (
        analyse(frame, trials.request(model={"shape": "spline"} | knots))
        for knots in ({}, {"knots": model.knots})
    )
    assert chosen.coefficients == named.coefficients


def test_a_bend_held_at_zero_gives_the_line():
    held = {"shape": "hinge", "knots": [2], "fixed": {"arm:marker_bend[1]": 0}}
    bent, line = (analyse(trials.trial(), trials.request(model=each)) for each in (held, {}))
    np.testing.assert_allclose(trials.estimates(bent), trials.estimates(line), atol=1e-6)
    assert bent.overall.model.estimate == pytest.approx(line.overall.model.estimate, abs=1e-5)


def test_a_categorical_baseline_gets_an_sd_for_each_value():
    frame = outcome_trials.trial(outcome_trials.BINARY)
    asked = outcome_trials.request(
        outcome_trials.BINARY,
        baseline={"column": "serostatus", "kind": "categorical"},
        marker={"column": "marker", "closeout_column": "closeout"},
        covariates=[],
        model={"marker_law": "flexible"},
    )
    everyone = frame[(frame.arm == 1) & frame.marker.notna() & frame.serostatus.notna()]
    fitted = analyse(frame[frame.arm == 0].merge(everyone, how="outer"), asked).marker_model
    spreads = everyone.groupby("serostatus").marker.std(ddof=0)
    assert fitted["sd[baseline[negative]]"] == pytest.approx(spreads["negative"], rel=1e-6)
    assert fitted["sd"] == pytest.approx(spreads["positive"], rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"model": {"knots": [2]}}, "not_applicable", "Set model.shape"),
        ({"model": {"shape": "spline", "knots": [2, 3]}}, "invalid_knots", "at least 3 knots"),
        ({"model": {"shape": "hinge", "knots": [100]}}, "invalid_knots", "in the file's units"),
        ({"model": {"shape": "hinge", "knots": [1]}}, "invalid_knots", "inside that range"),
        (
            {"model": {"marker_law": "flexible"}, "baseline": None},
            "not_applicable",
            "Give baseline",
        ),
    ],
)
def test_a_wider_model_that_has_no_meaning_is_refused(changes, code, words):
    fault = refusal(trials.trial(), trials.request(**changes))
    assert fault.code == code
    assert words in fault.detail


def test_readings_that_cannot_support_a_wider_model_refuse_it_and_skip_its_check():
    frame = trials.trial()
    frame = frame.assign(marker=frame.marker.mask(frame.baseline <= 1))
    fault = refusal(frame, trials.request(model={"marker_law": "flexible"}))
    assert "seronegative" in fault.detail
    assert set(analyse(frame, trials.request()).diagnostics.wider) == {"shape"}
