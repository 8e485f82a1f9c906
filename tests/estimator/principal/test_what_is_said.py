"""A result says what is true, and no more."""

from multiprocessing.reduction import ForkingPickler

import numpy as np
import pytest

from estimator import Analysis, EstimatorError, FitError, analyse
from estimator.jobs import AnalysisWork
from tests.support import outcome_trials, trials

UNIDENTIFIED = trials.request(marker={"column": "marker", "limit": 1}, baseline=None, covariates=[])


def failure(frame, asked):
    with pytest.raises(FitError) as failed:
        analyse(frame, asked)
    return failed.value


def test_the_ratio_of_the_subgroups_does_not_depend_on_the_contrast_or_the_scale():
    asked = trials.with_replicates(40)
    result = analyse(trials.trial(), asked | {"contrast": "risk_ratio"})
    positive, negative = (result.curves[name].estimate for name in ("seropositive", "seronegative"))
    np.testing.assert_allclose(result.difference_ratio.estimate, np.divide(positive, negative))
    asked["inference"]["scale"] = "identity"
    other = analyse(trials.trial(), asked | {"contrast": "risk_difference"})
    assert other.difference_ratio == result.difference_ratio
    assert other.tests["serostatus_ratio"] == result.tests["serostatus_ratio"]


def test_the_ratio_test_is_the_serostatus_test_of_the_log_risk_ratio():
    result = analyse(trials.trial(), trials.with_replicates(40, contrast="log_risk_ratio"))
    assert result.tests["serostatus_ratio"] == result.tests["serostatus"]
    band, logged = result.difference_ratio.simultaneous, result.difference.simultaneous
    np.testing.assert_allclose(np.log([band.lower, band.upper]), [logged.lower, logged.upper])


@pytest.mark.parametrize(
    ("fixed", "codes", "flat", "serostatus"),
    [
        ({"marker": 0}, {"curve_assumed"}, ["marker"], ["marker"]),
        ({"arm:marker": -0.2}, {"curve_assumed"}, ["arm:marker"], ["arm:marker"]),
        ({"arm:baseline": 0}, {"difference_assumed"}, [], ["arm:baseline"]),
        ({"stratum[2]": 0.2}, set(), [], []),
    ],
)
def test_a_test_names_the_held_terms_that_it_rests_on(fixed, codes, flat, serostatus):
    result = analyse(trials.trial(), trials.with_replicates(20, model={"fixed": fixed}))
    assert trials.codes(result) & {"curve_assumed", "difference_assumed"} == codes
    assert result.tests["flat"].rests_on == flat
    assert result.tests["serostatus_ratio"].rests_on == serostatus


def test_a_failed_fit_gives_the_overall_effect_and_the_vaccinees_risks_of_a_sound_one():
    frame, inference = trials.trial(), {"inference": {"replicates": 60, "seed": 3}}
    error = failure(frame, UNIDENTIFIED | inference)
    sound = analyse(frame, UNIDENTIFIED | inference | {"model": {"fixed": {"marker": 0}}})
    assert error.code == "not_identified"
    assert "/v1/correlates" in str(error)
    assert error.overall.observed.model_dump() == pytest.approx(sound.overall.observed.model_dump())
    seen = [group.model_copy(update={"fitted": None}) for group in sound.diagnostics.by_marker]
    assert error.by_marker == seen


def test_a_failed_fit_has_an_interval_even_if_no_replicates_were_asked_for():
    observed = failure(trials.trial(), UNIDENTIFIED).overall.observed
    assert observed.lower < observed.estimate < observed.upper


def test_withheld_bands_leave_the_observed_effect_its_interval():
    work = AnalysisWork.prepare(trials.trial(), Analysis(**trials.with_replicates(40)))
    fit = work.fit()
    replicates = work.chunk(fit, 0)
    whole = work.summarise(fit, [replicates])
    withheld = work.summarise(fit, [replicates.take(np.arange(40) < 20)])
    assert "bands_withheld" in trials.codes(withheld)
    assert withheld.curves["marginal"].simultaneous is None
    assert withheld.overall.model.lower is None
    assert withheld.overall.observed.lower == pytest.approx(whole.overall.observed.lower)


def test_advice_leaves_out_what_the_request_has_tried():
    frame = trials.trial(participants=400, closeout_fraction=0.02, coefficients={"intercept": 0})

    def advice(**changes):
        try:
            result = analyse(frame, trials.request(**changes))
        except FitError as error:
            return str(error)
        return next(each.message for each in result.warnings if each.code == "weak_identification")

    plain = advice(marker={"column": "marker", "limit": 1})
    assert all(words in plain for words in ("closeout", "holding baseline and", "Add sensitivity"))
    tried = advice(model={"fixed": {"arm:baseline": 0}}, sensitivity={"values": [0]})
    assert "holding baseline at 0" in tried
    assert "/v1/correlates" in tried
    assert not any(words in tried for words in ("closeout", "arm:baseline", "Add sensitivity"))


def test_default_sensitivity_keeps_to_believable_risks_where_every_slope_fits():
    grid = {"values": trials.trial().marker.quantile([0.1, 0.9]).tolist()}
    fits = failure(trials.trial(), UNIDENTIFIED | {"sensitivity": {}, "grid": grid}).sensitivity
    risks = np.array([fit.curves["marginal"].risk_placebo.estimate for fit in fits])
    assert fits[0].value < 0 < fits[-1].value
    assert (risks.max(axis=1) / risks.min(axis=1) < 100).all()


def test_a_failed_fit_warns_of_an_arm_that_is_not_followed_to_the_horizon():
    frame = outcome_trials.trial(outcome_trials.TIME)
    frame.loc[(frame.arm == 0) & (frame.days > 120), ["outcome", "days"]] = 0, 120
    frame.loc[frame.site == 3, "outcome"] = 0
    error = failure(frame, outcome_trials.request(outcome_trials.TIME))
    assert "horizon_beyond_arm" in trials.codes(error)


@pytest.mark.parametrize(
    ("outcome", "term"),
    [
        (outcome_trials.TIME, "intercept"),
        (outcome_trials.BINARY, "arm:marker_bend[1]"),
    ],
)
def test_default_sensitivity_spans_the_profile_interval_of_a_term_of_any_size(outcome, term):
    frame = outcome_trials.trial(outcome, 1500)
    frame[["marker", "closeout"]] *= 100
    asked = outcome_trials.request(
        outcome,
        marker={"column": "marker", "limit": 100, "closeout_column": "closeout"},
        grid={"points": 3},
        model={"shape": "hinge", "knots": [200]},
        sensitivity={"term": term},
    )
    result = analyse(frame, asked)
    first, *_, last = result.sensitivity
    assert first.value < result.coefficients[term].estimate < last.value
    drops = [result.log_likelihood - fit.log_likelihood for fit in (first, last)]
    assert drops == pytest.approx([1.92, 1.92], abs=0.1)


@pytest.mark.parametrize("asked", [UNIDENTIFIED, trials.request(covariates=["absent"])])
def test_an_error_can_come_back_from_another_process(asked):
    with pytest.raises(EstimatorError) as raised:
        analyse(trials.trial(), asked)
    error = raised.value
    returned = ForkingPickler.loads(ForkingPickler.dumps(error))
    assert (type(returned), str(returned), vars(returned)) == (type(error), str(error), vars(error))


def test_controls_assayed_for_their_long_follow_up_are_warned_of_with_a_fit_or_without():
    frame = outcome_trials.trial(outcome_trials.TIME, 1500, shift=-0.3)
    asked = outcome_trials.request(outcome_trials.TIME)
    assert "weights_inconsistent" not in trials.codes(analyse(frame, asked))
    early = (frame.outcome == 0) & (frame.index % 3 > 0)
    frame = frame.assign(days=frame.days.mask(early, 5), marker=frame.marker.mask(early))
    assert "weights_inconsistent" in trials.codes(analyse(frame, asked))
    no_case_at_one_site = frame.query("site < 3 or outcome == 0")
    assert "weights_inconsistent" in trials.codes(failure(no_case_at_one_site, asked))
