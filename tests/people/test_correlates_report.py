"""What people read of a panel says what its numbers show, and no more."""

import io
import re
from functools import cache
from html import unescape
from typing import get_args

import numpy as np
import pandas as pd
import pytest

import vecurve
from estimator.results import MarkerNotice
from vecurve.reporting import figures, notices, tables
from vecurve.reporting.correlates import selection
from vecurve.reporting.correlates.methods import methods
from vecurve.reporting.correlates.page_tables import PageTables
from vecurve.reporting.correlates.sections import sections
from vecurve.reporting.kind import TableName
from vecurve.reporting.kinds import kind_of
from vecurve.reporting.trust import HEADLINES
from vecurve.reporting.wording import significant

SIZE = 1600
ODD = "=$x^$ <b>IgG</b>"
GOOD = {"column": "good", "limit": 30, "transform": "log10"}
CLAIMS = r"There is evidence|band shows"
REQUESTS = {
    "panel": {
        "markers": [GOOD | {"name": ODD}, *({"column": c} for c in ("bad", "noise", "flat"))],
        "joint": True,
    },
    "time": {
        "outcome": {
            "kind": "time_to_event",
            "column": "case",
            "time_column": "days",
            "horizon": 90,
        },
        "markers": [GOOD | {"baseline": {"column": "before", "limit": 1}}],
    },
    "sites": {"markers": [GOOD | {"baseline": {"column": "site", "kind": "categorical"}}]},
    "count": {
        "outcome": {"kind": "count", "column": "episodes"},
        "inference": {"replicates": 40, "small_sample": True},
    },
    "mean": {"outcome": {"kind": "continuous", "column": "load"}},
    "bare": {"inference": {"replicates": 0}},
    "failed": {"markers": [{"column": "flat"}], "joint": True},
}


@cache
def trial():
    random = np.random.default_rng(0)
    arm, (good, bad, noise) = np.arange(SIZE) % 2, random.normal(size=(3, SIZE))
    predictor = np.where(arm, -2.2 - 0.9 * good + 1.1 * bad, -1.7)
    case = random.random(SIZE) < 1 / (1 + np.exp(-predictor))
    readings = {"good": 10 ** (2 + good / 2), "bad": bad, "noise": noise, "flat": 1.0}
    return pd.DataFrame(
        {name: np.where(arm, values, np.nan) for name, values in readings.items()}
        | {
            "arm": arm,
            "case": case.astype(int),
            "days": np.where(case, random.integers(1, 100, SIZE), 100),
            "episodes": random.poisson(np.exp(np.where(arm, -1.5 - good / 2, -1))),
            "load": random.normal(-arm * (1 + good / 2)),
            "before": random.lognormal(size=SIZE),
            "site": random.choice(list("abcd"), SIZE),
        }
    )


def request(name):
    usual = {"arm": {"column": "arm"}, "outcome": {"column": "case"}, "markers": [GOOD]}
    usual |= {"sampling": {"whole_cohort": True}, "inference": {"replicates": 40}}
    return usual | REQUESTS[name]


@cache
def result(name):
    return vecurve.correlate(trial(), request(name))


def warned(name, *warnings):
    listed = [MarkerNotice(code=code, marker=marker, message="Text.") for code, marker in warnings]
    return result(name).model_copy(update={"warnings": listed})


def findings(fitted):
    return "\n".join(kind_of(fitted).findings(fitted))


def table(fitted, name):
    return pd.read_csv(io.BytesIO(tables.table_csv(fitted, name)))


def drawn(fitted, name, marker=None):
    svg = figures.render(fitted, name, "svg", marker).decode()
    return [unescape(text) for text in re.findall(r"<text[^>]*>([^<]*)<", svg)]


def test_findings_tell_harm_from_benefit():
    text = findings(warned("panel"))
    assert f"go with a lower risk for {ODD}" in text
    assert "go with a higher risk for bad" in text
    assert re.search(r"^noise: .* do not show an association", text, re.MULTILINE)
    assert re.search(r"^For bad, .*harm \(a higher risk", text, re.MULTILINE)
    assert "flat (marker does not vary)" in text


def test_harm_is_told_of_a_marker_that_is_not_described(monkeypatch):
    monkeypatch.setattr("vecurve.reporting.correlates.findings.MOST_DESCRIBED", 0)
    assert re.search(r"a band of [^.]*bad[^.]* side of harm", findings(result("panel")))


def test_a_small_e_value_is_not_quoted_as_1():
    document = warned("sites").model_dump()
    document["markers"]["good"]["confounding"] |= {"e_value": 1.04, "e_value_limit": 1.01}
    text = findings(vecurve.CorrelatesResult.model_validate(document))
    assert re.search(r"a risk ratio of 1\.04 with .*, and of 1\.01 to bring", text)


def test_a_panel_is_judged_by_its_adjusted_p_values():
    document = warned("panel").model_dump()
    for name in (ODD, "bad", "noise"):
        document["markers"][name]["slope"] |= {"p_value": 0.03, "p_adjusted": 0.08}
    text = findings(vecurve.CorrelatesResult.model_validate(document))
    assert "none is shown to be a correlate" in text
    assert "There is evidence" not in text
    assert text.count("that could be chance") == 3


@pytest.mark.parametrize("code", ["few_cases", "roles_suspect", "whole_cohort_assumed"])
def test_a_grave_warning_withdraws_every_claim(code):
    assert re.search(CLAIMS, findings(warned("panel")))
    assert not re.search(CLAIMS, findings(warned("panel", (code, None))))


def test_a_markers_warning_bears_on_it_alone():
    fitted = warned("panel", ("weights_inconsistent", "bad"))
    text = findings(fitted)
    assert re.search(r"^For bad, .*None of this can be relied on", text, re.MULTILINE)
    assert text.count("band shows") == findings(warned("panel")).count("band shows") - 1
    assert "Warning weights_inconsistent: For bad: Text." in repr(fitted)
    caution = f"Caution: {HEADLINES['weights_inconsistent']}."
    assert caution in drawn(fitted, "tertiles", "bad")
    assert caution not in drawn(fitted, "tertiles", "noise")
    rows = table(fitted, "curves")
    assert set(rows["name"][rows["warnings"].notna()]) == {"bad"}


def test_few_cases_in_the_joint_fit_spare_the_markers_own():
    vaccine_cases = trial().query("arm == 1 and case == 1")
    fitted = vecurve.correlate(
        trial().drop(vaccine_cases.index[17:]),
        request("panel") | {"covariates": [{"column": "before", "kind": "continuous"}]},
    )
    (few,) = [each for each in fitted.warnings if each.code == "few_cases"]
    assert selection.is_of_the_joint_fit(few)
    assert findings(fitted).count("few_cases") == 1


def test_names_stay_text():
    fitted = result("panel")
    page = vecurve.report(fitted.model_dump(mode="json"))
    assert "<b>" not in page
    assert ODD in unescape(page)
    assert fitted.markers["flat"].error.detail in unescape(page)
    assert ODD in drawn(fitted, "curves", ODD)
    for name in set(get_args(TableName)) - {"incidence"}:
        assert f"'{ODD}" in set(table(fitted, name)["name"])


def test_tables_hold_the_results_numbers():
    fitted = result("panel")
    rows, bad = table(fitted, "ratios").set_index(["fit", "name"]), fitted.markers["bad"]
    expected = [bad.ratio_per_sd.upper, bad.ratio.lower, bad.slope.p_adjusted, bad.slope.q_value]
    columns = ["ratio_per_sd_upper", "ratio_lower", "p_adjusted", "q_value"]
    assert list(rows.loc[("alone", "bad"), columns]) == pytest.approx(expected)
    assert rows.loc[("joint", "bad"), "slope"] == pytest.approx(fitted.joint["bad"].slope.estimate)
    assert rows.loc[("alone", "flat"), "error"] == "marker_does_not_vary"
    risks = table(fitted, "tertiles").query("name == 'bad'")["risk"]
    assert list(risks) == pytest.approx([each.risk.estimate for each in bad.tertiles])
    high = table(result("time"), "incidence").query("group == 'tertile 3'")["risk"]
    assert list(high) == pytest.approx(result("time").markers["good"].tertiles[2].incidence)


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        ("time", "hazard ratio per SD", "odds"),
        ("sites", "In the baseline[d] subgroup", "adjusted p"),
        ("count", "jackknife and Student correction", "odds"),
        ("mean", "slope per SD", "E-value|benefit|[Cc]ases"),
        ("bare", "No replicates were asked for", CLAIMS),
        ("failed", "No marker could be fitted", "Controlled efficacy:|jackknife"),
    ],
)
def test_every_kind_of_result_is_shown(name, said, unsaid):
    fitted = result(name)
    text = " ".join([findings(fitted), *methods(fitted), *map(repr, sections(fitted))])
    assert said in text
    assert not re.search(unsaid, text)
    assert not re.search(r"\b(None|nan)\b(?! of)", text)
    for each in get_args(TableName):
        assert "name" in table(fitted, each)
    shown = figures.available(fitted)
    assert ("incidence" in shown) == (name == "time")
    assert ("serostatus" in shown) == (name in ("time", "sites"))
    for each in shown:
        assert any(text.startswith(("good", "flat")) for text in drawn(fitted, each))


def test_a_large_panel_draws_its_leading_markers_and_tabulates_all():
    markers = [{"column": "noise", "name": f"n{i}"} for i in range(32)] + [{"column": "bad"}]
    fitted = vecurve.correlate(trial(), request("bare") | {"markers": markers})
    texts = drawn(fitted, "ratios")
    assert "bad" in texts
    assert sum(bool(re.fullmatch(r"n\d+", text)) for text in texts) == 29
    assert any("the 30 of 33 markers" in text for text in texts)
    assert len(table(fitted, "ratios")) == 33
    assert "n31" in drawn(fitted, "ratios", "n31")


def test_many_warnings_of_a_code_are_cut_short():
    many = [MarkerNotice(code="few_cases", marker=f"m{i}", message=f"{i}.") for i in range(200)]
    listed = notices.listed(many)
    assert len(listed) == notices.MOST_OF_A_CODE + 1
    assert "183 more" in listed[-1][1]


@pytest.mark.parametrize(
    ("name", "marker", "detail"),
    [("curves", "other", "It has: .*noise"), ("curves", "flat", "no curves figure")],
)
def test_a_figure_that_is_not_there_is_refused(name, marker, detail):
    with pytest.raises(vecurve.InvalidInputError, match=detail):
        vecurve.plot(result("panel"), name, marker=marker)


def test_the_service_serves_tables_and_one_markers_figure(client, http):
    records = trial().astype(object).where(trial().notna(), None).to_dict("records")
    job = http.post("/v1/correlates", json=request("panel") | {"data": records}).json()["id"]
    client.wait(job)
    for name in ("curves", "ratios"):
        reply = http.get(f"/v1/jobs/{job}/{name}.csv")
        assert reply.content == tables.table_csv(result("panel"), name)
        assert reply.headers["content-disposition"].endswith(f'-{name}.csv"')
    reply = http.get(f"/v1/jobs/{job}/figure.pdf", params={"name": "tertiles", "marker": ODD})
    assert reply.content == figures.render(result("panel"), "tertiles", "pdf", ODD)
    missing = http.get(f"/v1/jobs/{job}/figure.png", params={"marker": "other"})
    assert (missing.status_code, missing.json()["code"]) == (404, "no_such_marker")


def test_readings_left_out_by_design_put_no_fit_in_doubt():
    unused = findings(warned("panel", ("readings_unused", None)))
    assert re.findall(CLAIMS, unused) == re.findall(CLAIMS, findings(warned("panel"))) != []
    assert "readings_unused" not in unused


def test_the_controlled_table_spans_the_usual_readings_or_the_listed_ones():
    def tabulated(grid):
        markers = [{"column": "good", "grid": grid}]
        fitted = vecurve.correlate(trial(), request("bare") | {"markers": markers})
        return fitted.markers["good"], [
            row["Set to"] for row in PageTables(fitted).controlled().rows
        ]

    marker, shown = tabulated({})
    low, high = marker.controlled["marginal"].summary.support
    usual = [reading for reading in marker.grid.marker if low <= reading <= high]
    assert len(usual) < len(marker.grid.marker) / 2
    assert [shown[0], shown[-1]] == [significant(usual[0]), significant(usual[-1])]
    assert not any("*" in each for each in shown)
    assert tabulated({"values": [100, 5000]})[1] == ["100", "5,000*"]
    assert tabulated({"from": 2000, "to": 3000})[1][::4] == ["2,000*", "3,000*"]


def test_the_assayed_and_the_censored_are_counted_among_different_vaccinees():
    frame = trial().assign(before=trial()["before"].mask(trial().index < 62))
    fitted = vecurve.correlate(frame, request("time") | {"inference": {"replicates": 0}})
    shown = PageTables(fitted).assayed()
    (row,) = shown.rows
    assert (row["Assayed"], row["Lacking a baseline"]) == ("769", "31")
    assert row["Censored"].endswith(" of 800")
    assert "also have its baseline" in shown.caption
    assert "baseline" not in repr(PageTables(result("time")).assayed())


@pytest.mark.parametrize(
    ("p_adjusted", "indirect_upper", "least_share", "cautioned"),
    [
        (0.3, 0.9, -0.1, True),
        (0.3, 1.1, 0.1, True),
        (0.3, 1.1, -0.1, False),
        (0.01, 0.9, 0.1, False),
    ],
)
def test_mediation_needs_an_association(p_adjusted, indirect_upper, least_share, cautioned):
    document = warned("panel").model_dump()
    document["overall"]["observed"] |= {"lower": 0.1, "upper": 0.5}
    marker = document["markers"][ODD]
    marker["slope"]["p_adjusted"] = p_adjusted
    marker["mediation"]["indirect"] |= {"lower": 0.5, "upper": indirect_upper}
    marker["mediation"]["proportion_mediated"] |= {"lower": least_share, "upper": 0.9}
    fitted = vecurve.CorrelatesResult.model_validate(document)
    for text in (findings(fitted), PageTables(fitted).mediation().caption):
        assert ("Do not read it as evidence of mediation" in text) == cautioned
