"""A reading that is the mean of several columns."""

import numpy as np
import pandas as pd
import pytest

import vecurve
from estimator import InvalidInputError
from estimator.principal.preparation.prepare import prepare
from estimator.request import Analysis
from estimator.simulation.from_result import study_like
from estimator.trial.reading_pairs import ABOVE, BELOW, DETECTED, MISSING
from tests.support import trials
from vecurve.reporting.methods import methods
from vecurve.validation import validated

SCALE = {"limit": 10, "transform": "log10"}
POST, BASE, LATE = ([f"{visit}{n}" for n in (1, 2, 3)] for visit in ("post", "base", "late"))
MARKER = SCALE | {"column": POST, "closeout_column": LATE}
BASELINE = SCALE | {"column": BASE}


def serotypes():
    """Three titers around each reading, and their geometric mean as a user would work it out."""
    frame, random = trials.trial(), np.random.default_rng(0)
    for visit, parts in (("marker", POST), ("baseline", BASE), ("closeout", LATE)):
        for part in parts:
            frame[part] = (10 ** (frame[visit] + random.normal(-0.2, 0.2, len(frame)))).round(1)
        product = frame[parts].clip(lower=10).prod(axis=1, skipna=False)
        frame[visit] = np.cbrt(product).round(9)
        frame.loc[(frame[parts] < 10).all(axis=1), visit] = 5
    return frame


FRAME = serotypes()
ASSAYED = FRAME.index[(FRAME["arm"] == 1) & FRAME["marker"].notna()]


def request(marker=None, baseline=None, **changes):
    assays = {"marker": MARKER | (marker or {}), "baseline": BASELINE | (baseline or {})}
    return trials.request(**assays, grid={"values": [10, 100, 1000]}) | changes


def read(frame=FRAME, **changes):
    return prepare(frame, validated(Analysis, request(**changes)))


def written(rows, columns, values):
    frame = FRAME.astype(dict.fromkeys(columns, object))
    frame.loc[rows, columns] = pd.DataFrame(values, rows, columns, dtype=object)
    return frame


def faults(frame=FRAME, **changes):
    with pytest.raises(InvalidInputError) as raised:
        read(frame, **changes)
    return [(fault.code, fault.column, fault.pointer) for fault in raised.value.faults]


def said(trial, code):
    return " ".join(notice.message for notice in trial.warnings if notice.code == code)


def test_the_curves_are_those_of_a_mean_worked_out_by_hand():
    by_hand = request({"column": "marker", "closeout_column": "closeout"}, {"column": "baseline"})
    result, expected = vecurve.analyse(FRAME, request()), vecurve.analyse(FRAME, by_hand)
    assert trials.estimates(result) == pytest.approx(trials.estimates(expected), abs=1e-6)
    assert result.sample == expected.sample
    assert "(mean(post1, post2, post3))" in methods(result)
    assert "mean on that scale of 3 columns" in methods(result)
    labels = [axes.get_xlabel() for axes in vecurve.plot(result, "curves").axes]
    assert any("mean(post1, post2, post3)" in label for label in labels)
    assert study_like(result.provenance.request, result, {}).design.marker_limit == 10


def test_a_mean_is_censored_only_if_all_parts_are_and_missing_if_any_is():
    cases = [
        (["<10", 5, "BLQ"], 10, BELOW),
        (["<10", 5, 80], 20, DETECTED),
        ([10, 20, 40], 20, DETECTED),
        ([10, 5, 5], 10, DETECTED),
        ([">1280", 1280, 5000], 1280, ABOVE),
        ([">1280", 5000, 20], 320, DETECTED),
        (["<10", "<10", ">1280"], 128000 ** (1 / 3), DETECTED),
        ([40, None, 40], 1, MISSING),
    ]
    parts, means, states = zip(*cases, strict=True)
    rows = ASSAYED[: len(cases)]
    trial = read(written(rows, POST, parts), marker={"limit": None})
    points = trial.participants.points
    assert 10 ** points.marker[rows] == pytest.approx(means)
    assert list(points.marker_state[rows]) == list(states)
    assert points.marker[rows[1]] == points.marker[rows[2]]
    assert (trial.analysis.marker.limit, trial.analysis.marker.upper_limit) == (10, 1280)
    lost = said(trial, "readings_incomplete")
    assert f"in 1 of the {len(ASSAYED):,} rows" in lost
    assert "'post2'" in lost
    assert "'post1'" not in lost


def test_a_lower_reading_in_any_part_makes_the_limit_detected():
    floored = FRAME.assign(**{name: FRAME[name].clip(lower=10) for name in POST + BASE + LATE})
    assert read(floored).analysis.marker.at_limit == "censored"
    assert read(floored.assign(base3=FRAME["base3"])).analysis.marker.at_limit == "detected"


def test_a_placebo_marker_stands_in_as_a_whole():
    rows = FRAME.index[FRAME["arm"] == 0][:2]
    values = [[10, 20, 40, 500, None, 500], [10, None, 40, None, None, None]]
    trial = read(written(rows, POST + BASE, values), baseline={"fill_from_placebo_marker": True})
    points = trial.participants.points
    assert points.baseline[rows[0]] == np.log10(20)
    assert points.baseline_state[rows[1]] == MISSING
    assert "stands in" in said(trial, "readings_incomplete")
    assert "The baseline is" not in said(trial, "readings_incomplete")


def test_each_fault_names_its_part():
    non_case = FRAME.loc[ASSAYED].query("case == 0").index[:1]
    frame = written(non_case, ["post2", "late3"], [["high", 40]])
    assert faults(frame, baseline={"column": ["base1", "absent", "base1"]}) == [
        ("unknown_column", "absent", "/baseline/column/1"),
        ("column_reused", "base1", "/baseline/column/2"),
        ("unreadable_value", "post2", "/marker/column/1"),
        ("closeout_for_vaccinee", "late3", "/marker/closeout_column/2"),
    ]


def test_lists_that_make_no_sense_are_refused():
    categorical = {"kind": "categorical", "limit": None, "transform": "none"}
    assert faults(baseline=categorical) == [("invalid_value", None, "/baseline")]
    assert faults(marker={"column": []}) == [("invalid_value", None, "/marker/column")]


def test_a_list_of_one_is_the_plain_name():
    one, plain = (validated(Analysis, request({"column": each})) for each in (["post1"], "post1"))
    assert one == plain


def test_slips_are_seen_in_the_parts():
    assert not trials.codes(read()) & {"roles_suspect", "parts_differ", "readings_incomplete"}
    logged = FRAME.assign(log_post3=np.log10(FRAME["post3"]))
    trial = read(logged, marker={"column": ["post1", "post2", "log_post3"]})
    assert "'log_post3' run from" in said(trial, "roles_suspect")
    swapped = read(marker={"column": BASE}, baseline={"column": POST})
    assert "'mean(base1, base2, base3)' is below" in said(swapped, "roles_suspect")
    assert "3 and 2 columns" in said(read(marker={"closeout_column": LATE[:2]}), "parts_differ")


def test_a_panel_names_a_mean_and_may_hold_its_parts_too():
    markers = [
        SCALE | {"column": POST, "baseline": BASELINE},
        SCALE | {"column": "marker", "baseline": SCALE | {"column": "baseline"}},
        SCALE | {"column": "post1"},
    ]
    roles = {name: trials.REQUEST[name] for name in ("arm", "outcome", "inference")}
    fits = vecurve.correlate(FRAME, roles | {"markers": markers}).markers
    assert list(fits) == ["mean(post1, post2, post3)", "marker", "post1"]
    mean, by_hand, _ = fits.values()
    assert mean.slope.estimate == pytest.approx(by_hand.slope.estimate)
