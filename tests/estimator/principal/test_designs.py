"""True curves, and the designs beside the paper's."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from estimator import analyse, simulate_trial
from estimator.simulation.study import Study, plan_study
from tests.support import trials

GRID = {"values": [1, 1.5, 2, 2.5, 3, 3.5, 4]}
TRUE_EFFICACY = {
    "marginal": [0.0753, 0.2359, 0.3957, 0.5484, 0.6853, 0.7966, 0.8778],
    "seropositive": [0.0778, 0.2449, 0.4066, 0.5558, 0.6880, 0.7970, 0.8779],
    "seronegative": [0.0752, 0.2331, 0.3844, 0.5232, 0.6458, 0.7483, 0.8290],
}
CATEGORICAL = {
    "baseline_kind": "categorical",
    "baseline_values": ["a", "b", "c"],
    "baseline_model": {"baseline[b]:stratum[2]": 1.0, "baseline[c]:intercept": -0.5},
    "marker_model": {"baseline[b]": 0.6, "baseline[c]": 1.0},
    "coefficients": {"intercept": 0.0, "baseline[b]": -0.2, "arm:baseline[c]": -0.3},
}
NO_BASELINE = {
    "baseline_kind": "none",
    "marker_model": {"intercept": 2.0, "sd": 0.6},
    "coefficients": {"intercept": 0.0},
}


def test_the_papers_true_curves_and_attack_rates():
    truth = plan_study(Study(grid=GRID)).truth
    for name, efficacy in TRUE_EFFICACY.items():
        np.testing.assert_allclose(truth[name], efficacy, atol=5e-5)
    rates = simulate_trial({"participants": 1_000_000}).groupby("arm")["case"].mean()
    np.testing.assert_allclose(rates, [0.053, 0.030], atol=0.0015)


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"sampling": "case_cohort"},
        {"sampling": "three_phase"},
        {"sampling": "complete"},
        CATEGORICAL,
        NO_BASELINE,
    ],
    ids=["paper", "case_cohort", "three_phase", "complete", "categorical", "no_baseline"],
)
def test_a_large_trial_recovers_the_true_curves(design):
    study = Study(
        design=design | {"participants": 150_000, "closeout_fraction": 0.7},
        grid={"values": [1.5, 2, 2.5]},
        model={"mixing": "bayes"},
        inference={"replicates": 30, "level": 0.9999},
    )
    result, truth = analyse(simulate_trial(study.design), study.analysis()), plan_study(study).truth
    assert list(result.curves) == list(truth)
    for name, curve in result.curves.items():
        assert (curve.pointwise.lower < truth[name]).all()
        assert (truth[name] < curve.pointwise.upper).all()
    marginal = result.curves["marginal"].pointwise
    assert marginal.upper[1] - marginal.lower[1] < 0.2, "a band this wide would cover anything"


@pytest.mark.parametrize("design", [CATEGORICAL, NO_BASELINE], ids=["categorical", "no_baseline"])
def test_the_likelihood_and_the_curves_against_direct_summation(design):
    frame = trials.trial(**design, participants=900, covariate_shares=[0.5, 0.5])
    values = design.get("baseline_values", [None])
    baseline = {"column": "baseline", "kind": "categorical"} if values[0] else None
    result = analyse(frame, trials.request(baseline=baseline, model={"mixing": "bayes"}))
    alpha, gamma = result.baseline_model or {}, result.marker_model
    beta = {term: value.estimate for term, value in result.coefficients.items()}

    def joint(x, b, s):
        odds = {
            v: np.exp(
                alpha.get(f"baseline[{v}]:intercept", 0)
                + alpha.get(f"baseline[{v}]:stratum[{x}]", 0)
            )
            for v in values
        }
        mean = gamma["intercept"] + gamma.get(f"stratum[{x}]", 0) + gamma.get(f"baseline[{b}]", 0)
        law = stats.norm.cdf if s <= 1 else stats.norm.pdf
        return odds[b] / sum(odds.values()) * law(s, mean, gamma["sd"])

    def risk(z, x, b, s):
        effects = (
            beta.get(f"stratum[{x}]", 0)
            + beta.get(f"baseline[{b}]", 0)
            + z * beta.get(f"arm:baseline[{b}]", 0)
        )
        return special.ndtr(
            beta["intercept"]
            + z * beta["arm"]
            + (beta["marker"] + z * beta["arm:marker"]) * s
            + effects
        )

    def average(z, x, b, s):
        def total(function):
            def at(marker):
                return sum(
                    function(each, marker) * joint(x, each, marker)
                    for each in (values if b == "" else [b])
                )

            return at(s) if s else at(1) + integrate.quad(at, 1, 8)[0]

        return total(lambda each, marker: risk(z, x, each, marker)) / total(lambda *_: 1)

    known = frame.assign(
        s=frame["marker"].fillna(frame["closeout"]).fillna(0),
        b=frame["baseline"].astype(object).fillna("") if baseline else "",
    )
    counts = known.groupby(["arm", "stratum", "b", "s", "case"]).size()
    expected = sum(
        count * stats.bernoulli.logpmf(key[-1], average(*key[:-1])) for key, count in counts.items()
    )
    assert result.log_likelihood == pytest.approx(expected, abs=1e-6)

    last, shares = values[-1], frame["stratum"].value_counts()
    mass = {x: shares[x] * joint(x, last, 2) for x in (1, 2)}
    curve = result.curves[f"baseline[{last}]" if last else "marginal"]
    assert curve.risk_vaccine.estimate[1] == pytest.approx(
        sum(mass[x] * risk(1, x, last, 2) for x in mass) / sum(mass.values())
    )


def test_the_categorical_baseline_model_is_the_weighted_shares_when_saturated():
    frame = trials.trial(**CATEGORICAL, sampling="complete")
    model = analyse(
        frame, trials.request(baseline={"column": "baseline", "kind": "categorical"})
    ).baseline_model
    counts = frame.query("stratum == 1")["baseline"].value_counts()
    assert model["baseline[c]:intercept"] == pytest.approx(
        np.log(counts["c"] / counts["a"]), abs=1e-6
    )


def test_two_baseline_values_get_a_difference_and_its_test():
    frame = trials.trial()
    frame["baseline"] = (frame["baseline"] > 1).astype(float).mask(frame["baseline"].isna())
    result = analyse(
        frame, trials.with_replicates(20, baseline={"column": "baseline", "kind": "categorical"})
    )
    assert list(result.curves) == ["marginal", "baseline[0]", "baseline[1]"]
    np.testing.assert_allclose(
        result.difference.estimate, trials.estimates(result)[2] - trials.estimates(result)[1]
    )
    assert 0 < result.tests["serostatus"].p_value <= 1
