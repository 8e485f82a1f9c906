"""Studies of each outcome: their analysis, their limits and their report."""

import numpy as np
import pandas as pd
import pytest
from typer import Typer
from typer.testing import CliRunner

from estimator import analyse
from estimator.errors import InvalidInputError
from estimator.simulation import Study, simulate_trial, study_like
from estimator.simulation.study import plan_study
from estimator.simulation.work import StudyWork
from service.cli.simulate import simulate
from service.settings import Settings
from service.submission.sizes import check_study
from vecurve.documents import SimulationResult
from vecurve.reporting.drawing.studies import bias_and_coverage
from vecurve.reporting.html import report

AGE = {"continuous_covariates": {"age": {"mean": 40, "sd": 12}}}
SMALL = {"participants": 3000, "covariate_shares": [0.5, 0.5], "sampling": "complete"}
QUICK = {"trials": 3, "grid": {"values": [1.5, 2.5]}, "inference": {"replicates": 0}}
FOLLOW_UP = {"follow_up": {"duration": 30, "entry": 10}}
TIMED = {"outcome_kind": "time_to_event", "outcome_model": {"shape": 1.5}} | FOLLOW_UP
COUNT = {"outcome_kind": "count"} | FOLLOW_UP
CONTINUOUS = {"outcome_kind": "continuous", "outcome_model": {"sd": 2}}


def run(design, **fields):
    work = StudyWork.prepare(Study(design=SMALL | design, **QUICK | fields))
    provenance = {"version": "0", "from_job": None, "request": work.prepared.study.model_dump()}
    return SimulationResult(**dict(work.run()), provenance=provenance)


def test_parameters_are_compared_only_where_they_mean_the_same():
    same = run(TIMED, model={"hazard": "weibull", "fixed": {"arm:baseline": 0}}).parameters
    shape = same["outcome_model"]["shape"]
    assert (shape.truth, shape.trials) == (1.5, 3)
    assert abs(shape.bias) < 0.15
    assert "intercept" in same["coefficients"]
    assert "arm:baseline" not in same["coefficients"]
    other = run(TIMED).parameters
    assert "outcome_model" not in other
    assert "intercept" not in other["coefficients"]
    assert other["coefficients"]["arm:marker"].truth == -0.21
    assert "coefficients" not in run({"link": "logit"}).parameters


@pytest.mark.parametrize(
    ("design", "name"), [(COUNT, "rate difference"), (CONTINUOUS, "difference in means")]
)
def test_rates_and_means_are_not_shown_as_percentages(design, name):
    result = run(design, contrast="risk_difference")
    assert result.trials.converged == 3
    assert f"Simulation study of {name} curves" in report(result).decode()
    bias, coverage = bias_and_coverage(result).axes[:2]
    assert bias.get_ylabel() == f"Bias of {name}"
    assert "%" not in bias.yaxis.get_major_formatter()(0.5)
    assert coverage.yaxis.get_major_formatter()(0.5) == "50%"


@pytest.mark.parametrize("design", [TIMED, COUNT, CONTINUOUS])
def test_a_study_like_an_analysis_has_its_curves_or_asks_for_what_it_lacks(design):
    covariates = [{"column": "stratum", "models": ["marker"]}, "age"]
    effects = {model: {"age": 0.02} for model in ("baseline_model", "marker_model", "coefficients")}
    study = Study(design=SMALL | design | AGE | effects, covariates=covariates, **QUICK)
    frame, analysis = simulate_trial(study.design), study.analysis()
    if design is TIMED:
        model = analysis.model.model_copy(update={"hazard": "piecewise", "breaks": [20]})
        analysis = analysis.model_copy(update={"model": model})
    result = analyse(frame, analysis)
    given = {"continuous_covariates": {"age": frame["age"].agg(mean="mean", sd="std").to_dict()}}
    given |= FOLLOW_UP if "follow_up" in design else {}
    with pytest.raises(InvalidInputError) as raised:
        study_like(analysis, result, {})
    assert {fault.pointer for fault in raised.value.faults} == {f"/design/{each}" for each in given}

    plan = plan_study(study_like(analysis, result, {"design": given}))
    assert plan.study.analysis().covariates == analysis.covariates
    assert plan.study.design.coefficients["stratum[2]"] == 0
    for name, curve in result.curves.items():
        # The analysis averages over the sample's ages, and the study over a normal law.
        np.testing.assert_allclose(plan.truth[name], curve.estimate, atol=0.005)


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"design": CONTINUOUS, "contrast": "ve"}, "/contrast"),
        ({"design": COUNT, "model": {"link": "logit"}}, "/model/link"),
        ({"design": TIMED, "model": {"hazard": "weibull", "breaks": [9]}}, "/model/breaks"),
        ({"design": AGE, "model": {"mixing": "multinomial"}}, "/model/mixing"),
        ({"design": AGE, "covariates": [{"column": "age", "breaks": [40]}]}, "/covariates"),
    ],
)
def test_an_analysis_that_does_not_suit_the_design_is_refused(fields, pointer):
    with pytest.raises(InvalidInputError) as raised:
        plan_study(Study(**fields))
    assert [fault.pointer for fault in raised.value.faults] == [pointer]


def test_costlier_replicates_count_for_more_work():
    large = {"participants": 500_000}
    check_study(Study(design=large, trials=2), Settings())
    check_study(Study(design=TIMED | AGE), Settings())
    with pytest.raises(InvalidInputError, match="× 12"):
        check_study(Study(design=large | TIMED | AGE, trials=2), Settings())


def test_the_command_line_reaches_the_design(tmp_path):
    app, path = Typer(), tmp_path / "trial.csv"
    app.command()(simulate)
    flags = (
        "--outcome-kind time_to_event --horizon 20 --weibull-shape 1.5 --duration 30 --entry 10 "
        "--dropout 0.2 --continuous-covariate age=40,12,0.01,0.02,0.03"
    )
    assert CliRunner().invoke(app, [*flags.split(), "--csv", str(path)]).exit_code == 0
    design = TIMED | AGE | {"follow_up": {"duration": 30, "entry": 10, "dropout": 0.2}}
    design |= {"baseline_model": {"age": 0.01}, "marker_model": {"age": 0.02}}
    expected = simulate_trial(design | {"coefficients": {"age": 0.03}}).astype(float)
    np.testing.assert_allclose(pd.read_csv(path), expected, rtol=1e-6)
    refused = CliRunner().invoke(app, ["--continuous-covariate", "age=40", "--csv", str(path)])
    assert "a mean and an SD" in str(refused.exception)
