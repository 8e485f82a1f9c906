"""What people read says what each kind of outcome is."""

import html
import io
import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import vecurve
from service.cli import display
from tests.people.reading import figures_in, flat, words
from vecurve.reporting import figures, tables
from vecurve.reporting.kinds import kind_of
from vecurve.reporting.methods import methods
from vecurve.reporting.trust import HEADLINES

SIZE = 900
VISIT, HORIZON, MEAN = 20, 300, 250_000
REQUESTS = {
    "time": {
        "outcome": {
            "kind": "time_to_event",
            "column": "event",
            "time_column": "days",
            "horizon": HORIZON,
            "marker_time": VISIT,
        },
        "model": {"breaks": [100]},
        "covariates": [{"column": "age", "kind": "continuous", "models": ["marker"]}],
    },
    "count": {
        "outcome": {"kind": "count", "column": "episodes", "time_column": "years"},
        "marker": {"column": "titer", "closeout_column": "after_episodes"},
        "contrast": "risk_difference",
    },
    "mean": {
        "outcome": {"kind": "continuous", "column": "load"},
        "marker": {"column": "titer", "closeout_column": "closeout"},
        "sensitivity": {"values": [0]},
    },
}


@cache
def trial():
    random = np.random.default_rng(0)
    arm, age = np.arange(SIZE) % 2, random.normal(40, 10, SIZE)
    titer = 2 + 0.04 * (age - 40) + random.normal(0, 0.3, SIZE)
    effect = -0.4 * arm * titer
    onset, end = random.exponential(400 * np.exp(-effect)), random.uniform(5, 700, SIZE)
    years = random.uniform(0.1, 0.3, SIZE)
    episodes = random.poisson(years * 8 * np.exp(effect) * random.gamma(1, 1, SIZE))
    return pd.DataFrame(
        {
            "arm": arm,
            "age": age,
            "titer": np.where(arm, titer, np.nan),
            "closeout": np.where(arm, np.nan, titer),
            "after_episodes": np.where(arm | (episodes > 0), np.nan, titer),
            "event": (onset < end).astype(int),
            "days": np.minimum(onset, end),
            "years": years,
            "episodes": episodes,
            "load": MEAN + 50_000 * (effect + random.normal(0, 0.5, SIZE)),
        }
    )


@cache
def result(name):
    request = {
        "arm": {"column": "arm"},
        "marker": {"column": "titer"},
        "grid": {"values": [1.5, 2, 2.5]},
        "inference": {"replicates": 20},
    }
    return vecurve.analyse(trial(), request | REQUESTS[name], progress=False)


@cache
def page(name):
    return vecurve.report(result(name))


@cache
def drawn(name, figure):
    drawings = kind_of(result(name)).figures
    reported = [each for each in figures.available(result(name)) if drawings[each].caption]
    held = dict(zip(reported, figures_in(page(name)), strict=True))
    return words((held.get(figure) or figures.render(result(name), figure, "svg")).decode())


def report(name):
    """Without the warnings and the request, which quote the request's own names."""
    return words(page(name).split("<h2>Findings")[1].split("<h2>To rerun")[0])


def terminal(name, capsys):
    display.show_result(result(name).model_dump(mode="json") | {"warnings": []})
    return flat(capsys.readouterr().out)


@pytest.mark.parametrize(("name", "noun"), [("count", "rate"), ("mean", "mean")])
def test_rates_and_means_are_neither_risks_nor_percentages(name, noun, capsys):
    texts = [report(name), terminal(name, capsys)]
    texts += [drawn(name, figure) for figure in figures.available(result(name))]
    for text in texts:
        assert not re.findall(r"risk|None|\bnan\b", text, re.IGNORECASE)
        assert set(re.findall(r"(?<!efficacy at )\b[\d.]+%", text)) <= {"95%"}
    assert noun in drawn(name, "risks").lower()


def test_a_rate_is_the_crude_one_and_its_overdispersion_is_shown(capsys):
    placebo = trial().query("arm == 0")
    rate = placebo["episodes"].sum() / placebo["years"].sum()
    dispersion = f"{result('count').diagnostics.outcome.dispersion:.2f}"
    for text in (flat(str(result("count"))), report("count"), terminal("count", capsys)):
        assert f"{rate:#.4g} under placebo" in text
        assert f"{dispersion} times the Poisson" in text
        assert "rate difference per unit of time" in text.lower()
    assert dispersion in drawn("count", "diagnostics")
    assert HEADLINES["overdispersion"] in drawn("count", "curves")


def test_a_mean_has_no_cases_and_no_good_direction():
    text = report("mean")
    assert not re.findall("cases|efficacy|protect", text, re.IGNORECASE)
    assert "does not know whether higher or lower values are better" in text
    assert f"residual SD was {result('mean').outcome_model['sd'].estimate:,.0f}" in text


@pytest.mark.parametrize("name", ["count", "mean"])
def test_curves_in_the_files_units_are_drawn_whole(name):
    curve = result(name).curves["marginal"]
    for figure, shown in (("curves", curve), ("risks", curve.risk_placebo)):
        axes = vecurve.plot(result(name), figure).axes[0]
        low, high = axes.get_ylim()
        assert low < min(shown.simultaneous.lower) < max(shown.simultaneous.upper) < high
        assert shown.estimate in [list(line.get_ydata()) for line in axes.lines]


def test_a_saved_figure_can_still_be_changed_and_laid_out():
    figure = vecurve.plot(result("time"), "by_marker")
    dpi, lefts = figure.dpi, []
    for name in ("One line", "Three\nwhole\nlines"):
        figure.axes[0].set_ylabel(name)
        figure.savefig(io.BytesIO(), format="svg")
        lefts.append(figure.axes[0].get_position().x0)
    assert lefts[0] < lefts[1]
    assert figure.dpi == dpi


def test_ticks_in_the_millions_carry_their_power_of_ten():
    axes = vecurve.plot(result("mean"), "risks").axes[0]
    axes.set_yticks([0, 1.5e7, 3e7])
    assert [label.get_text() for label in axes.get_yticklabels()] == ["0.0", "1.5e7", "3.0e7"]
    assert axes.yaxis.get_major_formatter().get_offset() == ""


def test_a_risk_says_its_horizon_everywhere(capsys):
    when = f"by time {HORIZON} after the marker visit (at time {VISIT})"
    table = pd.read_csv(io.BytesIO(tables.curves_csv(result("time"))))
    assert dict(zip(table["quantity"], table["measure"], strict=True)) == {
        "contrast": f"vaccine efficacy {when}",
        "risk_vaccine": f"risk {when}",
        "risk_placebo": f"risk {when}",
    }
    assert list(table.columns[-3:]) == ["simultaneous_upper", "warnings", "measure"]
    texts = [flat(str(result("time"))), report("time"), terminal("time", capsys)]
    texts += [drawn("time", figure) for figure in ("curves", "risks", "by_marker")]
    assert [text for text in texts if when not in text] == []


def test_those_left_out_and_the_assumption_are_stated(capsys):
    ended = trial().query("days <= @VISIT")
    fitted = result("time")
    for text in (flat(str(fitted)), methods(fitted), terminal("time", capsys)):
        assert f"{ended['event'].sum()} participants with an event" in text
        assert f"{(1 - ended['event']).sum()} participants whose follow-up ended" in text
        assert f"{ended['titer'].count()} readings of the marker unused" in text
        assert "identifies the placebo slope by assumption" in text
    assert "by assumption" not in report("count")


def test_the_methods_state_the_hazard_and_where_a_covariate_enters():
    text, level = methods(result("time")), result("time").outcome_model["level[2]"].estimate
    for said in (
        "piecewise constant hazard (breaks at 100)",
        f"after time 100 was {level:#.3g}",
        "continuous covariate (age)",
        "censored normal regression on age,",
        "terms were the arm, the marker, and",
        "over the participants of both arms by Bayes' rule",
    ):
        assert said in text


def test_the_incidence_figure_shows_each_arm_against_kaplan_meier():
    fitted = result("time")
    for axes in vecurve.plot(fitted, "incidence").axes:
        arm = fitted.diagnostics.outcome.incidence[axes.get_title("left").lower()]
        assert [list(line.get_ydata()) for line in axes.lines] == [[0, *arm.fitted], arm.observed]
    assert figures.render(fitted, "incidence", "png").startswith(b"\x89PNG")
    assert figures.render(fitted, "incidence", "pdf").startswith(b"%PDF")
    assert "fitted risk against Kaplan–Meier's" in report("time")
    with pytest.raises(vecurve.InvalidInputError, match="no incidence figure"):
        vecurve.plot(result("count"), "incidence")


@pytest.mark.parametrize("name", REQUESTS)
def test_the_marker_groups_are_drawn_against_the_fit(name):
    groups = result(name).diagnostics.by_marker
    lines = vecurve.plot(result(name), "by_marker").axes[0].lines
    assert {line.get_label(): list(line.get_xdata()) for line in lines} == {
        "Observed": [group.observed for group in groups],
        "Fitted": [group.fitted for group in groups],
    }
    assert "Vaccinees by marker" in drawn(name, "diagnostics")


@pytest.mark.parametrize(
    ("code", "spares_the_overall"),
    [
        ("event_coding_suspect", False),
        ("horizon_beyond_arm", False),
        ("readings_unused", True),
        ("many_valued_covariate", True),
        ("hazard_misfit", True),
        ("overdispersion", True),
        ("outcome_misfit", True),
    ],
)
def test_a_warning_heads_the_figure_and_qualifies_the_findings(code, spares_the_overall):
    stored = result("time").model_dump() | {"warnings": [{"code": code, "message": "Look."}]}
    warned = type(result("time")).model_validate(stored)
    assert HEADLINES[code] in flat(vecurve.plot(warned, "incidence").get_suptitle())
    assert "subject to the warnings above" in flat(str(warned))
    assert ("need no model" in flat(str(warned))) == spares_the_overall


def test_the_check_on_a_terminal_lists_no_cases_of_a_mean(capsys):
    fitted = result("mean").model_dump(mode="json")
    display.show_check(fitted | {"request": fitted["provenance"]["request"], "warnings": []})
    rows = re.findall(r"^(?:vaccine|placebo)\D*", capsys.readouterr().out, re.MULTILINE)
    assert sorted(map(str.strip, rows)) == ["placebo", "vaccine"]


def test_a_study_of_means_prints_its_bias_in_the_outcomes_units(client, capsys):
    design = {"participants": 400, "outcome_kind": "continuous", "closeout_fraction": 1}
    request = {"design": design, "trials": 2, "inference": {"replicates": 0}}
    study = client.result(client.wait(client.simulate(request)))
    display.show_result(study)
    bias = max(study["curves"]["marginal"]["median_bias"], key=abs)
    printed = capsys.readouterr().out
    assert f" {bias:#.3g} " in printed
    assert "±" not in printed


def test_a_result_from_before_these_fields_still_reports(capsys):
    stored = json.loads((Path(__file__).parents[1] / "stored/format_1.json").read_text())
    old = stored["results"]["analysis"]
    assert "by_marker" not in old["diagnostics"]
    assert "followed a probit model" in words(vecurve.report(old))
    display.show_result(old)
    assert "Observed risk: " in capsys.readouterr().out
    display.show_result(stored["results"]["study"])
    assert "Vaccine efficacy: " in capsys.readouterr().out
    with pytest.raises(vecurve.InvalidInputError, match="no by_marker figure"):
        vecurve.plot(old, "by_marker")


def test_a_sheets_name_stays_one_word_of_the_command_to_rerun(monkeypatch):
    monkeypatch.setattr(figures, "available", lambda _: {})
    sheet, found = 'Day "29" $(echo x)', result("count")
    options = {
        "read_options": {"sheet": sheet, "header_row": 2},
        "readings_sha256": "0",
        "readings_options": {"sheet": sheet},
    }
    provenance = found.provenance.model_copy(update=options)
    text = vecurve.report(found.model_copy(update={"provenance": provenance}))
    command = text.partition("--request request.json ")[2].partition("</code>")[0]
    assert html.unescape(command) == (
        f"--sheet '{sheet}' --header-row 2 --readings READINGS --readings-option 'sheet={sheet}'"
    )
