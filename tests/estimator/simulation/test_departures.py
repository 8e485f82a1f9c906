"""Designs with a bent curve or a flexible marker law, and studies that fit the wider models."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import special
from typer import Typer
from typer.testing import CliRunner

from estimator import analyse
from estimator.errors import InvalidInputError
from estimator.principal.preparation.prepare import prepare
from estimator.simulation import Design, Study, simulate_trial, study_like
from estimator.simulation.study import plan_study, run_trial
from estimator.simulation.truth import true_risks
from service.cli.simulate import simulate
from service.settings import Settings
from service.submission.sizes import check_study

GRID = [1.5, 2.0, 2.5, 3.0]
SMALL = {"participants": 4000, "covariate_shares": [0.5, 0.5], "sampling": "complete"}
QUICK = {"trials": 2, "grid": {"values": GRID}, "inference": {"replicates": 0}}
PAPER = {
    "effect": lambda s: 0.16 - 0.21 * s,
    "mean": lambda b: 1.5 + 0.5 * b,
    "sd": lambda b: 0.4,
}
WRITTEN_OUT = {
    "threshold": ({"departure": "threshold"}, {"effect": lambda s: -1.1 * max(s - 2, 0)}),
    "plateau": ({"departure": "plateau"}, {"effect": lambda s: 0.3 - 0.8 * (min(s, 2.1) - 1)}),
    "primed": ({"departure": "primed"}, {"mean": lambda b: np.where(b <= 1, 1.6, 2.3 + 0.25 * b)}),
    "spread": ({"departure": "spread"}, {"sd": lambda b: np.where(b <= 1, 0.7, 0.28)}),
    "falling_again": (
        {"marker_law": "flexible", "marker_model": {"seropositive": 0.3, "baseline^2": -0.25}},
        {"mean": lambda b: 1.5 + 0.5 * b + (b > 1) * (0.3 - 0.25 * (b - 1) ** 2)},
    ),
    "two_branches": (
        {
            "marker_law": "flexible",
            "square_about": 2.5,
            "marker_model": {"baseline": 0, "baseline^2": 0.4, "sd": 0.1},
        },
        {"mean": lambda b: 1.5 + 0.4 * (b - 2.5) ** 2, "sd": lambda b: 0.1},
    ),
}


@pytest.mark.parametrize("name", WRITTEN_OUT)
def test_the_true_curves_against_a_fine_sum(name):
    fields, changed = WRITTEN_OUT[name]
    effect, mean, sd = (PAPER | changed).values()
    b = (np.arange(-25_000, 45_000)[:, None] + 0.5) / 5000
    prior = np.exp(-0.5 * ((b - 1.38 - np.array([0, 0.93, 1.25, -0.25])) / 0.86) ** 2)
    truth = true_risks(Design(**fields), np.array(GRID))
    for index, s in enumerate(GRID):
        residual = s - mean(b) - np.array([0, 0.2, -0.1, 0.4])
        mass = prior * np.exp(-0.5 * (residual / sd(b)) ** 2) / sd(b)
        eta = -0.5 - 0.34 * s - 0.25 * np.maximum(b, 1) + np.array([0, 0.24, 0.11, 0.2])
        for curve, among in {"marginal": 1, "seropositive": b > 1, "seronegative": b <= 1}.items():
            risks = [
                np.average(special.ndtr(eta + arm * effect(s)), weights=mass * among)
                for arm in (0, 1)
            ]
            np.testing.assert_allclose(truth[curve][:, index], np.log(risks), atol=1e-5)


@pytest.mark.parametrize("name", ["primed", "spread"])
def test_markers_are_drawn_as_the_departure_says(name):
    design = {"departure": name, "sampling": "complete", "marker_limit": None}
    frame = simulate_trial(design | {"participants": 100_000}).query("arm == 1")
    _, mean, sd = (PAPER | WRITTEN_OUT[name][1]).values()
    # Under `spread`, a seronegative's mean follows a baseline that the file hides.
    frame = frame.query("baseline > 1") if name == "spread" else frame
    shift = np.array([0, 0.2, -0.1, 0.4])[frame["stratum"].cat.codes]
    residual = (frame["marker"] - mean(frame["baseline"]) - shift) / sd(frame["baseline"])
    for _, part in residual.groupby(frame["baseline"] > 1):
        assert (part.mean(), part.std()) == pytest.approx((0, 1), abs=5 / np.sqrt(len(part)))


@pytest.mark.parametrize("name", ["threshold", "plateau", "primed", "spread"])
def test_a_departure_is_the_same_once_spelt_out_or_named_on_the_command_line(name, tmp_path):
    design = Design(departure=name, marker_transform="log10", marker_limit=10)
    for document in (design.model_dump(), design.filled().model_dump()):
        pd.testing.assert_frame_equal(simulate_trial(document), simulate_trial(design))
    assert design.structure().knots == pytest.approx(Design(departure=name).structure().knots)
    app, path = Typer(), tmp_path / "trial.csv"
    app.command()(simulate)
    assert CliRunner().invoke(app, ["--departure", name, "--csv", str(path)]).exit_code == 0
    expected = simulate_trial({"departure": name}).astype(float)
    np.testing.assert_allclose(pd.read_csv(path), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"departure": "threshold", "coefficients": {"arm": 1}}, "coefficients.arm"),
        ({"departure": "primed", "marker_depends_on": "latent"}, "marker_depends_on"),
        ({"departure": "spread", "baseline_limit": None}, "needs a continuous baseline"),
        ({"knots": [2]}, "a line has no knots"),
        ({"shape": "spline", "knots": [2, 3]}, "at least 3"),
        ({"shape": "hinge", "knots": [-1], "marker_transform": "log10"}, "marker_transform"),
        ({"marker_law": "flexible", "baseline_kind": "none"}, "needs a baseline"),
        ({"marker_law": "flexible", "baseline_limit": None}, "needs square_about"),
        ({"marker_law": "flexible", "marker_model": {"sd[seronegative]": 0}}, "must be positive"),
    ],
)
def test_an_incoherent_design_is_refused(design, message):
    with pytest.raises(ValidationError, match=message):
        Design(**design)


@pytest.mark.parametrize(
    ("model", "pointer"),
    [
        ({"fixed": {"arm:marker_bend[1]": 0}}, "/model/fixed"),
        ({"shape": "hinge", "fixed": {"arm:marker_bend[2]": 0}}, "/model/fixed"),
        ({"shape": "spline", "knots": [2]}, "/model/knots"),
        ({"shape": "hinge", "knots": [200]}, "/model/knots"),
    ],
)
def test_the_fitted_shape_is_checked_before_any_trial(model, pointer):
    with pytest.raises(InvalidInputError) as raised:
        plan_study(Study(design={"departure": "threshold"}, model=model))
    assert [fault.pointer for fault in raised.value.faults] == [pointer]


def compared(departure, model):
    study = plan_study(Study(design=SMALL | {"departure": departure}, model=model, **QUICK)).study
    assert study.model.knots == model.get("knots")
    parameters = run_trial(study, 0).parameters
    return {*parameters["coefficients"]}, {*parameters["marker_model"]}


def test_wider_terms_are_compared_only_where_they_mean_the_same():
    bent = {"arm", "arm:marker", "arm:marker_bend[1]"}
    assert bent < compared("threshold", {"shape": "hinge", "knots": [2]})[0]
    terms, _ = compared("threshold", {"shape": "spline", "fixed": {"arm:marker_bend[1]": -1}})
    assert "marker" in terms
    assert not terms & bent
    assert {"sd[seronegative]", "baseline"} < compared("spread", {"marker_law": "flexible"})[1]
    assert compared("primed", {"marker_law": "flexible"})[1] == {"stratum[2]"}


@pytest.mark.parametrize("limit", [1, None])
def test_a_study_like_a_wider_analysis_has_its_curves(limit):
    model = {"shape": "spline", "marker_law": "flexible", "mixing": "bayes"}
    design = SMALL | {"departure": "plateau", "baseline_limit": limit}
    study = Study(design=design, model=model, **QUICK)
    frame = simulate_trial(study.design)
    analysis = prepare(frame, study.analysis()).analysis
    result, given = analyse(frame, analysis), {}
    if limit is None:
        with pytest.raises(InvalidInputError, match="square_about"):
            study_like(analysis, result, {})
        given = {"square_about": frame["baseline"].mean()}
    plan = plan_study(study_like(analysis, result, {"design": given}))
    for name, curve in result.curves.items():
        np.testing.assert_allclose(plan.truth[name], curve.estimate, atol=1e-4)
    line = study_like(analysis, result, {"design": given, "model": {"shape": "linear"}})
    assert (line.model.knots, line.design.knots) == (None, analysis.model.knots)


def test_a_bent_replicate_counts_for_more_work():
    large = {"design": {"participants": 1_000_000}, "trials": 2, "model": {"shape": "spline"}}
    with pytest.raises(InvalidInputError, match="× 3 "):
        check_study(Study(**large), Settings())
