"""Each check fires where it should, and is quiet on the paper's design."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimator import FitError, analyse, simulate_trial
from tests.support import trials
from tests.support.needs import shared_file

WITHOUT_CLOSEOUT = {"column": "marker", "limit": 1}
LARGE = {"participants": 10_000}


def message(result, code):
    (text,) = (notice.message for notice in result.warnings if notice.code == code)
    return text


@pytest.mark.parametrize("closeout", [0, 0.7])
@pytest.mark.parametrize("step", [None, np.log10(2)])
def test_the_papers_design_raises_no_warning(closeout, step):
    frame = simulate_trial({"closeout_fraction": closeout, "titer_step": step})
    assert not analyse(
        frame, trials.request(marker=trials.REQUEST["marker"] if closeout else WITHOUT_CLOSEOUT)
    ).warnings


def test_with_nothing_to_predict_the_marker_the_fit_fails_and_still_offers_sensitivity():
    frame = trials.trial(baseline_limit=None, marker_limit=None)
    request = trials.request(
        marker={"column": "marker"},
        baseline={"column": "baseline"},
        covariates=[],
        sensitivity={"values": [-0.5, 0.5]},
    )
    with pytest.raises(FitError, match=r"closeout.*covariate.*model\.fixed") as raised:
        analyse(frame, request)
    first, second = raised.value.sensitivity
    assert raised.value.code == "not_identified"
    assert first.log_likelihood == pytest.approx(second.log_likelihood, abs=1e-5)
    assert abs(first.curves["marginal"].estimate[0] - second.curves["marginal"].estimate[0]) > 0.5


def test_a_covariate_value_without_cases_is_named():
    frame = trials.trial()
    with pytest.raises(FitError, match=r"stratum\[3\]"):
        analyse(frame.query("stratum != 3 or case == 0"), trials.REQUEST)


def test_a_covariate_value_whose_baselines_are_all_censored_is_named():
    frame = trials.trial()
    frame["baseline"] = frame["baseline"].mask(
        (frame["stratum"] == 4) & frame["baseline"].notna(), 1.0
    )
    with pytest.raises(FitError, match=r"baseline reading at 'stratum\[4\]' is censored"):
        analyse(frame, trials.REQUEST)


def test_a_small_trial_is_weakly_identified_but_its_vaccine_risk_holds():
    result = analyse(
        simulate_trial({"participants": 1500}),
        trials.request(marker=WITHOUT_CLOSEOUT, sensitivity={}),
    )
    assert "vaccine arm's risk curve hardly depends" in message(result, "weak_identification")
    vaccine, placebo = (
        np.ptp([getattr(fit.curves["marginal"], arm).estimate[0] for fit in result.sensitivity])
        for arm in ("risk_vaccine", "risk_placebo")
    )
    assert vaccine < placebo / 5


def test_sensitivity_spans_the_profile_interval_and_equals_a_fit_with_the_term_fixed():
    result = analyse(trials.trial(), trials.request(sensitivity={}))
    ends = result.sensitivity[0], result.sensitivity[-1]
    assert [fit.value for fit in ends] == result.diagnostics.profile.interval
    assert [2 * (result.log_likelihood - fit.log_likelihood) for fit in ends] == pytest.approx(
        [stats.chi2.ppf(0.95, 1)] * 2, abs=0.05
    )
    held = analyse(trials.trial(), trials.request(model={"fixed": {"marker": ends[0].value}}))
    assert held.log_likelihood == pytest.approx(ends[0].log_likelihood, abs=1e-6)
    np.testing.assert_allclose(
        held.curves["marginal"].estimate, ends[0].curves["marginal"].estimate, atol=1e-6
    )


def test_sensitivity_can_vary_a_term_that_the_main_fit_holds():
    request = trials.request(model={"fixed": {"baseline": 0}}, sensitivity={"term": "baseline"})
    fits = analyse(trials.trial(), request).sensitivity
    heights = [fit.log_likelihood for fit in fits]
    assert np.argmax(heights) == 2
    assert heights[2] - heights[0] == pytest.approx(1.92, abs=0.15)


def test_shifted_closeout_readings_are_a_mismatch():
    frame = trials.trial(**LARGE, coefficients={})
    frame["closeout"] = (frame["closeout"] - 0.3).clip(lower=1)
    assert "run lower" in message(analyse(frame, trials.REQUEST), "closeout_mismatch")


def test_an_undeclared_upper_limit_is_a_misfit_that_declaring_it_mends():
    frame = trials.trial(**LARGE, marker_upper_limit=2.8)
    assert "set marker.upper_limit to 2.8" in message(
        analyse(frame, trials.REQUEST), "marker_model_misfit"
    )
    assert not analyse(
        frame, trials.request(marker=trials.REQUEST["marker"] | {"upper_limit": 2.8})
    ).warnings


def test_a_baseline_left_untransformed_is_a_misfit_of_its_own_model():
    frame = trials.trial(**LARGE)
    request = trials.request(baseline={"column": "baseline", "limit": 10})
    assert "baseline.transform" in message(
        analyse(frame.assign(baseline=10 ** frame["baseline"]), request), "baseline_model_misfit"
    )


def test_a_very_steep_risk_is_degenerate():
    result = analyse(trials.trial(coefficients={"intercept": 3.5, "marker": -2.2}), trials.REQUEST)
    assert "degenerate_fit" in trials.codes(result)
    assert result.diagnostics.risk_fold_range > 1e4


def test_fitted_cases_follow_the_observed_ones_in_a_trial_that_fits():
    counts = analyse(trials.trial(**LARGE), trials.REQUEST).diagnostics.cases
    seen = [count for count in counts if count.observed is not None]
    assert len(seen) == 6
    for count in seen:
        assert count.fitted == pytest.approx(count.observed, abs=3 * np.sqrt(count.observed))


def test_the_higher_of_two_maxima_is_the_estimate_in_the_mock_covid_trial():
    request = {
        "arm": {"column": "Trt"},
        "outcome": {"column": "EventInd"},
        "marker": {
            "column": "Day57liveneut",
            "limit": 1,
            "upper_limit": 4.31,
            "closeout_column": "Day57liveneutCPV",
        },
        "baseline": {"column": "Bliveneut", "limit": 1},
        "covariates": ["HighRiskInd"],
        "sampling": {"strata": ["Bserostatus", "HighRiskInd", "MinorityInd"]},
        "model": {"fixed": {"arm:baseline": 0}},
        "inference": {"replicates": 0},
    }
    result = analyse(pd.read_csv(shared_file("data/covpn_mock.csv")), request)
    highest, other = result.diagnostics.profile.maxima
    assert "multiple_maxima" in trials.codes(result)
    assert highest.value == result.coefficients["marker"].estimate < 0 < other.value
    assert result.log_likelihood > max(result.diagnostics.profile.log_likelihood) - 0.01
