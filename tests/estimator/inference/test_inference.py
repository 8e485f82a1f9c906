"""Bands, summaries, tests, contrasts and the overall effect."""

import numpy as np
import pytest
from scipy import special

from estimator import Analysis, analyse
from estimator.inference.band_summary import summarise_band
from estimator.inference.bands import Perturbed
from estimator.principal.five_steps import Steps
from estimator.principal.point_estimate import fit_trial
from estimator.principal.preparation.prepare import prepare
from estimator.principal.replicates import batches, perturb
from estimator.principal.summary import summarise
from estimator.results import Band, Curve
from tests.support import trials
from tests.support.plain import Plain, parameters_of


def test_bands_and_the_supremum_test_by_hand():
    perturbed = Perturbed(np.array([1.0, 3.0]), np.array([[0.0, 1, 2], [3, 7, -1]]))
    curve = perturbed.curve(0.5)
    # The SDs are 1 and 4, and each replicate's largest standardised deviation is 1.
    assert curve.simultaneous == Band(lower=[0, -1], upper=[2, 7], critical_value=1)
    assert curve.pointwise.upper == pytest.approx(
        [1 + special.ndtri(0.75), 3 + 4 * special.ndtri(0.75)]
    )
    assert (perturbed.test(0).statistic, perturbed.test(0).p_value) == (1, 1)
    assert (perturbed.test(-1).statistic, perturbed.test(-1).p_value) == (2, 0.25)


def test_a_band_summary_by_hand_on_an_unsorted_grid():
    band = Band(lower=[0.6, -0.9, 0.1, -0.1, 0.3], upper=[1, -0.1, 0.9, 0.7, 0.9], critical_value=2)
    curve = Curve(estimate=[0.9, -0.5, 0.6, 0.4, 0.7], simultaneous=band)
    summary = summarise_band(curve, 0, curve, [50, 10, 20, 30, 40], [0.5, 0.95], [15, 45])
    assert summary.band_excludes_no_effect == [[10, 10], [20, 20], [40, 50]]
    assert summary.mean_band_width == pytest.approx(0.68)
    assert [(t.estimate_from, t.band_from) for t in summary.thresholds] == [(40, 50), (None, None)]


@pytest.fixture(scope="module")
def fitted():
    request = trials.with_replicates(100, surface={"baseline": [1, 2.5]}, model={"mixing": "bayes"})
    steps = Steps(prepare(trials.trial(), Analysis.model_validate(request)))
    fit = fit_trial(steps)
    return steps.trial, fit, perturb(steps, fit, *batches(steps.trial))


@pytest.fixture(scope="module")
def result(fitted):
    trial, fit, replicates = fitted
    return summarise(trial, fit, [replicates])


@pytest.mark.parametrize(
    ("failed", "warned"),
    [
        (2, set()),
        (3, {"replicates_failed"}),
        (20, {"replicates_failed"}),
        (21, {"replicates_failed", "bands_withheld"}),
    ],
)
def test_failed_replicates_are_counted_then_warned_of_then_withhold_the_bands(
    fitted, failed, warned
):
    trial, fit, replicates = fitted
    result = summarise(trial, fit, [replicates.take(np.arange(100) >= failed)])
    assert result.replicates.converged == 100 - failed
    assert trials.codes(result) & {"replicates_failed", "bands_withheld"} == warned
    intervals = [
        result.curves["marginal"].pointwise,
        result.difference.simultaneous,
        result.coefficients["arm"].std_error,
    ]
    intervals += [
        result.overall.model.lower,
        result.surface[0].pointwise,
        *result.tests.values(),
    ]
    assert {each is None for each in intervals} == {failed > 20}
    assert result.overall.observed.lower < result.overall.observed.estimate


@pytest.mark.parametrize(
    ("contrast", "formula"),
    [
        ("ve", lambda vaccine, placebo: 1 - vaccine / placebo),
        ("risk_ratio", np.divide),
        ("log_risk_ratio", lambda vaccine, placebo: np.log(vaccine / placebo)),
        ("risk_difference", np.subtract),
    ],
)
def test_each_contrast_follows_from_the_two_risks(contrast, formula):
    curve = analyse(trials.trial(), trials.with_replicates(20, contrast=contrast)).curves[
        "seronegative"
    ]
    np.testing.assert_allclose(
        curve.estimate, formula(np.array(curve.risk_vaccine.estimate), curve.risk_placebo.estimate)
    )
    assert (
        np.diff([curve.pointwise.lower, curve.estimate, curve.pointwise.upper], axis=0) > 0
    ).all()


def test_the_surface_is_the_risk_model_itself_and_meets_the_seronegative_curve(result):
    beta = {term: value.estimate for term, value in result.coefficients.items()}
    grid = np.array(result.grid.marker)
    placebo = (
        beta["intercept"] + beta["marker"] * grid + beta["baseline"] * 2.5 + beta["stratum[3]"]
    )
    vaccine = placebo + beta["arm"] + beta["arm:marker"] * grid + beta["arm:baseline"] * 2.5
    np.testing.assert_allclose(
        result.surface[1].by_level["stratum[3]"], 1 - special.ndtr(vaccine) / special.ndtr(placebo)
    )
    np.testing.assert_allclose(result.surface[0].estimate, result.curves["seronegative"].estimate)


def test_the_overall_effect_and_the_total_gain_against_direct_sums(result):
    frame = trials.trial()
    rates = frame.groupby("arm")["case"].mean()
    assert result.overall.observed.estimate == pytest.approx(1 - rates[1] / rates[0])

    plain = Plain(frame, trials.REQUEST, parameters_of(result))
    markers = np.append(-np.inf, np.arange(1.005, 7, 0.01))
    widths = np.append(1, np.full(600, 0.01))
    sums = [plain.by_level(marker, np.nan)["marginal"] for marker in markers]
    mass, cases = (
        widths * np.stack(part, axis=-1).sum(axis=-2) for part in zip(*sums, strict=True)
    )
    placebo, vaccine = cases.sum(axis=1)
    gain = np.abs(cases[0] - cases[1] - (placebo - vaccine) * mass).sum() / (
        2 * (placebo - vaccine) * (1 - placebo + vaccine)
    )
    assert result.overall.model.estimate == pytest.approx(1 - vaccine / placebo, abs=1e-4)
    assert result.overall.standardized_total_gain.estimate == pytest.approx(gain, abs=1e-4)


def test_a_fixed_term_keeps_its_value_and_has_no_error():
    held = analyse(
        trials.trial(), trials.with_replicates(20, model={"fixed": {"Stratum[2]": 0.25}})
    ).coefficients
    assert (held["stratum[2]"].estimate, held["stratum[2]"].std_error) == (0.25, None)
    assert held["stratum[3]"].std_error > 0


def test_a_difference_that_follows_from_a_fixed_term_says_so(result):
    held = analyse(trials.trial(), trials.request(model={"fixed": {"arm:baseline": 0}}))
    assert trials.codes(held) - trials.codes(result) == {"difference_assumed"}


def test_every_term_may_be_fixed(result):
    fixed = {term: value.estimate for term, value in result.coefficients.items()}
    again = analyse(
        trials.trial(), trials.with_replicates(20, model={"mixing": "bayes", "fixed": fixed})
    )
    np.testing.assert_allclose(trials.estimates(again), trials.estimates(result))


def test_the_constant_test_rejects_exactly_where_the_band_leaves_the_constant(result):
    band = result.curves["marginal"].simultaneous
    for constant, outside in (
        (max(band.lower) - 0.1, True),
        ((max(band.lower) + min(band.upper)) / 2, False),
    ):
        request = trials.with_replicates(
            100, model={"mixing": "bayes"}, tests={"constant": constant}
        )
        assert (analyse(trials.trial(), request).tests["constant"].p_value < 0.05) == outside
