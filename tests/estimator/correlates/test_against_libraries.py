"""The regressions against lifelines and statsmodels, with unequal weights."""

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

import vecurve
from tests.support import panels
from tests.support.outcome_trials import BINARY, CONTINUOUS, RATE, TIME, continuous

GRID = [1.0, 2.0, 3.0]


def fitted(outcome):
    """The marker's result, the assayed vaccinees, and the terms of all vaccinees."""
    frame = panels.trial(outcome)
    frame = frame.assign(weight=frame.weight**3, third=np.ceil(frame.days / 240) * 240)
    request = panels.request(
        outcome,
        {"column": "marker", "grid": {"values": GRID}},
        covariates=["site", continuous("age")],
        sampling={"weight_column": "weight"},
    )
    vaccinees = frame[frame.arm == 1]
    terms = pd.get_dummies(vaccinees[["site", "age", "marker"]], columns=["site"], drop_first=True)
    result = vecurve.correlate(frame, request).markers["marker"]
    return result, vaccinees.dropna(subset="marker"), terms.astype(float)


def averaged(predict, terms):
    return [np.mean(predict(terms.assign(marker=s))) for s in GRID]


@pytest.mark.filterwarnings("ignore::pandas.errors.Pandas4Warning:lifelines")
@pytest.mark.parametrize("time", ["days", "month", "third"])
def test_cox_agrees_with_lifelines(time):
    """Like R's survival, lifelines gives Efron's terms the mean weight of the tied events."""
    result, assayed, terms = fitted(TIME | {"time_column": time})
    table = assayed[[time, "outcome", "weight"]].join(terms)
    precise = {"precision": 1e-12, "r_precision": 1e-16}
    cox = CoxPHFitter().fit(
        table, time, "outcome", weights_col="weight", robust=True, fit_options=precise
    )
    hazard = cox.baseline_cumulative_hazard_.loc[: TIME["horizon"]].iloc[-1, 0]
    risks = averaged(lambda x: 1 - np.exp(-hazard * cox.predict_partial_hazard(x)), terms)

    assert result.slope.estimate == pytest.approx(cox.params_["marker"], rel=1e-6)
    assert result.controlled["marginal"].risk_vaccine.estimate == pytest.approx(risks, rel=1e-6)


@pytest.mark.parametrize(
    ("outcome", "family"),
    [(BINARY, families.Binomial), (RATE, families.Poisson), (CONTINUOUS, families.Gaussian)],
)
def test_the_others_agree_with_statsmodels(outcome, family):
    result, assayed, terms = fitted(outcome)
    terms = terms.assign(intercept=1.0)
    model = GLM(
        assayed.outcome,
        terms.loc[assayed.index],
        family(),
        var_weights=assayed.weight,
        exposure=assayed.days if outcome is RATE else None,
    ).fit(tol=1e-12)
    risks = averaged(lambda x: model.family.fitted(x @ model.params), terms)

    assert result.slope.estimate == pytest.approx(model.params["marker"], rel=1e-6)
    assert result.controlled["marginal"].risk_vaccine.estimate == pytest.approx(risks, rel=1e-6)
