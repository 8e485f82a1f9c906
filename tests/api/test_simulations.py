"""Simulation studies as jobs."""

import numpy as np
import pytest

from estimator.simulation.performance import summarise_study
from estimator.simulation.study import Study, plan_study, run_trial
from tests.support import trials
from vecurve import ServiceError

GRID = {"values": [1, 2, 3, 4]}


def run(client, request):
    return client.result(client.wait(client.simulate(request)))


def test_a_small_study_of_the_papers_design_covers_the_truth(client):
    result = run(client, {"trials": 40, "grid": GRID, "inference": {"replicates": 100}})
    assert result["trials"] == {"requested": 40, "converged": 40, "failures": {}}
    for curve in result["curves"].values():
        # With a true coverage of 95%, fewer than 33 of 40 has a chance of 0.07%.
        assert curve["simultaneous_coverage"] >= 33 / 40
        assert (
            np.abs(curve["median_bias"]) < 4 * np.array(curve["median_bias_mc_error"]) + 0.01
        ).all()
        np.testing.assert_allclose(
            curve["log_scale"]["estimated_sd"], curve["log_scale"]["empirical_sd"], rtol=0.4
        )
    assert result["tests"]["constant"]["rejection_rate"] > 0.9


def test_a_study_depends_on_its_seed_alone_and_counts_its_failures(client):
    request = {
        "design": {"participants": 400},
        "trials": 8,
        "grid": GRID,
        "inference": {"replicates": 0, "seed": 3},
    }
    result, plan = run(client, request), plan_study(Study(**request))
    here = summarise_study(plan, [run_trial(plan.study, index) for index in range(8)])
    assert trials.numbers_of(result) == here.model_dump(mode="json")
    assert 0 < sum(result["trials"]["failures"].values()) == 8 - result["trials"]["converged"]
    assert [notice["code"] for notice in result["warnings"]] == ["trials_failed"]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"baseline": None},
        {"covariates": [{"column": "stratum", "breaks": [2, 4]}], "contrast": "risk_difference"},
        {
            "covariates": [],
            "marker": trials.REQUEST["marker"] | {"transform": "ln", "upper_limit": 3.5},
        },
    ],
)
def test_a_study_from_a_job_takes_the_fitted_curves_as_its_truth(client, dataset, changes):
    job = client.wait(
        client.submit(
            trials.request(model={"mixing": "bayes", "link": "logit"}, **changes), dataset
        )
    )
    analysis = client.result(job)
    study = run(
        client,
        {
            "from_job": job.id,
            "design": {"participants": 3000},
            "trials": 2,
            "inference": {"replicates": 0},
        },
    )
    for name, curve in analysis["curves"].items():
        np.testing.assert_allclose(study["curves"][name]["truth"], curve["estimate"], atol=1e-7)
    request = study["provenance"]["request"]
    assert (
        request["design"]["participants"],
        request["model"]["link"],
        study["trials"]["converged"],
    ) == (3000, "logit", 2)
    assert request["design"]["closeout_fraction"] == pytest.approx(0.7, abs=0.06)
    assert trials.numbers_of(run(client, request)) == trials.numbers_of(study)


@pytest.mark.parametrize(
    ("request_body", "code"),
    [
        ({"trials": 10_001}, "too_many_trials"),
        ({"design": {"participants": 2_000_000}}, "too_much_work"),
        ({"design": {"coefficients": {"markr": 1}}}, "invalid_value"),
        ({"design": {"covariate_shares": [0.5, 0.2]}}, "invalid_value"),
        ({"design": {"marker_model": {"sd": 0}}}, "invalid_value"),
        ({"model": {"fixed": {"site[2]": 0}}}, "unknown_term"),
        ({"from_job": "0" * 32}, "job_not_found"),
    ],
)
def test_a_study_that_cannot_run_is_refused(client, request_body, code):
    with pytest.raises(ServiceError) as raised:
        client.simulate(request_body)
    assert raised.value.code == code
