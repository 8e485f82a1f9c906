"""What people read claims no more than the result shows."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import vecurve
from service.cli import display
from tests.people.reading import flat, words
from tests.support import trials
from vecurve.reporting import figures, tables
from vecurve.reporting.methods import methods
from vecurve.reporting.trust import HEADLINES


@cache
def fitted(model="{}", replicates=20):
    request = trials.with_replicates(replicates, model=json.loads(model))
    return vecurve.analyse(trials.trial(), request, progress=False).model_dump_json()


def document(*options, codes=None):
    """Every test rejects, so that only the wording can hold a claim back."""
    result = json.loads(fitted(*options))
    for test in filter(None, result["tests"].values()):
        test["p_value"] = 0.01
    if codes is not None:
        result["warnings"] = [{"code": code, "message": "Look."} for code in codes]
        for fit in result["diagnostics"]["wider"].values():
            fit["matters"] = False
    return result


def findings(result):
    return flat(str(vecurve.AnalysisResult.model_validate(result)))


def terminal(result, capsys):
    display.show_result(result)
    return flat(capsys.readouterr().out)


def drawn(result, name):
    return words(
        figures.render(vecurve.AnalysisResult.model_validate(result), name, "svg").decode()
    )


def test_the_test_on_the_log_scale_leads(capsys):
    result = document(codes=[])
    result["tests"]["serostatus"]["p_value"] = 0.4
    assert re.search(
        r"evidence that the serop\w+ and seron\w+ curves differ \(p = 0.010\).*paper's.* 0.4",
        findings(result),
    )
    assert re.search(
        r"risk ratios coincide: p = 0.010. The paper's.*: p = 0.4", terminal(result, capsys)
    )
    axes = vecurve.plot(result, "difference_ratio").axes[0]
    assert (axes.get_yscale(), axes.get_title("left")) == (
        "log",
        "seropositive over seronegative (p = 0.010)",
    )
    assert list(axes.lines[-2].get_ydata()) == result["difference_ratio"]["estimate"]
    table = tables.curves_csv(vecurve.AnalysisResult.model_validate(result)).decode()
    assert table.splitlines()[-1].endswith(",ratio of risk ratios")


@pytest.mark.parametrize("released", [False, True])
def test_a_held_term_is_named_and_no_test_on_it_is_evidence(released, capsys):
    result = document('{"fixed": {"marker": -0.25, "baseline": 0}}')
    if released:
        result["warnings"] = []
        for test in result["tests"].values():
            del test["rests_on"]
    text, printed = findings(result), terminal(result, capsys)
    for shown in (text, printed, drawn(result, "curves")):
        assert "marker = -0.25, baseline = 0" in shown
    assert "There is evidence" not in text
    assert printed.count("rests on holding marker = -0.25.") == 3
    assert "p = " not in drawn(result, "difference_ratio")


def test_an_assumed_difference_spares_the_flat_test():
    result = document(codes=["difference_assumed"])
    result["provenance"]["request"]["model"]["fixed"] = {"arm:baseline": 0}
    assert re.findall(r"There is evidence that the (\w+)", findings(result)) == ["vaccine"]


@pytest.mark.parametrize(
    "code", ["risk_model_misfit", "baselines_unbalanced", "roles_suspect", "whole_cohort_assumed"]
)
def test_a_grave_warning_withdraws_every_claim(code):
    claims = r"There is evidence|band shows|It puts efficacy"
    assert re.search(claims, findings(document(codes=[])))
    text = findings(document(codes=[code]))
    assert not re.search(claims, text)
    assert ("need no model" in text) == (code in ("risk_model_misfit", "baselines_unbalanced"))
    assert code in HEADLINES


def test_a_wider_fit_heads_the_curves_only_where_it_matters():
    result = document(codes=[])
    spline = result["diagnostics"]["wider"]["shape"]
    marginal = spline["curves"]["marginal"]

    def lines(figure):
        return [list(line.get_ydata()) for axes in figure.axes for line in axes.lines]

    assert marginal["estimate"] not in lines(vecurve.plot(result))
    assert spline["curves"][spline["changed_curve"]]["estimate"] in lines(
        vecurve.plot(result, "diagnostics")
    )
    spline["matters"] = True
    figure = vecurve.plot(result)
    assert marginal["estimate"] in lines(figure)
    assert marginal["risk_vaccine"]["estimate"] in lines(figure)
    (bars,) = figure.axes[-2].collections
    observed = [group["observed"] for group in result["diagnostics"]["by_marker"]]
    assert [bar[0, 1] for bar in bars.get_segments()] == observed
    assert "Refit with model.shape set to spline" in findings(result)


@pytest.mark.parametrize(
    ("contrast", "lower", "upper"),
    [
        ("ve", [-3, -2, 0.1, 0.2], [-1, -0.1, 0.8, 0.9]),
        ("risk_ratio", [2, 1.1, 0.2, 0.1], [4, 3, 0.9, 0.8]),
        ("risk_difference", [0.1, 0.1, -0.3, -0.3], [0.2, 0.2, -0.1, -0.1]),
    ],
)
def test_harm_is_told_from_benefit(contrast, lower, upper):
    result = document(codes=[])
    result["provenance"]["request"]["contrast"] = contrast
    result["curves"]["marginal"]["simultaneous"] |= {"lower": lower, "upper": upper}
    assert (
        "shows harm (a higher risk under vaccine) from 1 to 2, and benefit (a lower risk under "
        "vaccine) from 3 to 4."
    ) in findings(result)


@pytest.mark.parametrize(
    ("contrast", "value", "said"),
    [("ve", -5e298, "below -1,000%"), ("risk_ratio", 5e298, "above 1,000")],
)
def test_a_degenerate_curve_is_printed_as_a_bound(contrast, value, said, capsys):
    result = document(codes=[])
    result["provenance"]["request"]["contrast"] = contrast
    result["curves"]["marginal"]["estimate"] = [value] * 4
    result["difference_ratio"]["estimate"] = [abs(value)] * 4
    texts = [findings(result), terminal(result, capsys)]
    assert all(said in text for text in texts)
    texts += [drawn(result, name) for name in ("curves", "difference_ratio")]
    assert not re.findall(r"\de[+−-]?\d", " ".join(texts))


def test_the_report_states_the_wider_models_and_the_assumptions():
    result = document('{"shape": "hinge", "knots": [2.25], "marker_law": "flexible"}', 0)
    page = words(vecurve.report(result))
    for said in (
        "a line with hinges in the marker, with a knot at 2.25",
        "arm:marker_bend[1] (the vaccine arm's change of slope at 2.25)",
        "a step where the baseline is detected, a square in the baseline, an SD for each",
        "sd (of the seropositives)",
        "A closeout reading is assumed to equal",
    ):
        assert said in page
    result["sample"]["design"] = "bip"
    assert "With no closeout readings" in methods(vecurve.AnalysisResult.model_validate(result))


def test_a_released_result_keeps_the_papers_test(capsys):
    stored = json.loads((Path(__file__).parents[1] / "stored/format_1.json").read_text())
    old = stored["results"]["analysis"]
    assert "curves differ" in findings(old)
    assert "curves coincide: p = " in terminal(old, capsys)


def test_a_failed_fit_says_what_is_observed():
    frame = trials.trial()
    request = trials.request(marker={"column": "marker"}, baseline=None, covariates=[])
    with pytest.raises(vecurve.FitError) as raised:
        vecurve.analyse(frame, request)
    placebo, vaccine = frame.groupby("arm")["case"].mean()
    text, seen = str(raised.value), raised.value.overall.observed
    assert f"efficacy is {1 - vaccine / placebo:.1%} (interval {seen.lower:.1%} to" in text
    listed = re.findall(r"([\d.]+) (?:up to|above) (?=\d)", text.replace(" and up to", " to"))
    assert np.allclose(list(map(float, listed)), [g.observed for g in raised.value.by_marker], 1e-3)


@pytest.mark.parametrize(("loss", "withdrawn"), [(0, True), (1.9, True), (2, False)])
def test_a_maximum_as_likely_as_the_estimate_withdraws_every_claim(loss, withdrawn, capsys):
    result = document(codes=["multiple_maxima"])
    maxima = result["diagnostics"]["profile"]["maxima"]
    rival = {"value": 0.25, "log_likelihood": maxima[0]["log_likelihood"] - loss, "finite": True}
    maxima[1:] = [rival]
    assert bool(re.search("There is evidence|band shows", findings(result))) != withdrawn
    assert ("Do not report these curves alone" in terminal(result, capsys)) == withdrawn


def test_a_claim_beyond_the_usual_markers_is_called_an_extrapolation():
    result = document(codes=[])
    curve = result["curves"]["marginal"]
    curve["simultaneous"] |= {"lower": [-3, -2, 0.1, 0.2], "upper": [-1, 0.5, 0.8, 0.9]}
    curve["summary"]["support"] = [1.5, 3.5]
    assert re.search(
        r"harm [^,]* at 1 \(an extrapolation[^,]*, and benefit [^,]* to 4\.", findings(result)
    )


def test_an_estimate_beyond_the_default_sensitivity_values_is_pointed_out(capsys):
    result = vecurve.analyse(trials.trial(), trials.request(sensitivity={})).model_dump(mode="json")
    assert "lies outside these values" not in terminal(result, capsys)
    result["coefficients"]["marker"]["estimate"] = result["sensitivity"][0]["value"] - 0.1
    assert "lies outside these values" in terminal(result, capsys)
