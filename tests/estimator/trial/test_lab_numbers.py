"""Dilutions, codes and rounding in columns of numbers."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from estimator import Analysis, InvalidInputError
from estimator.principal.preparation.prepare import prepare
from estimator.request import Grid, Marker
from estimator.trial import numbers, table_of
from estimator.trial.findings import Findings
from estimator.trial.grids import resolve_grid
from estimator.trial.rounding import within_rounding
from estimator.trial.sentinels import likely_sentinels
from tests.files import forms
from tests.support.trials import codes

FRAME = forms.clean_trial()
MARKER, BASELINE = forms.REQUEST["marker"], forms.REQUEST["baseline"]
TITERS = 5.0 * 2 ** np.arange(9).repeat(30)


def read(frame, **changes):
    return prepare(table_of(frame), Analysis.model_validate(forms.REQUEST | changes))


def respelt(spell, columns=forms.ASSAYS):
    return FRAME.assign(**{name: FRAME[name].map(spell, na_action="ignore") for name in columns})


def sentinels(*parts):
    return likely_sentinels(*np.unique(np.concatenate(parts), return_counts=True))


def test_a_slash_is_a_colon_in_any_dilution_and_nowhere_else():
    rng = np.random.default_rng(1)
    titers = rng.integers(1, 100_000, 300)
    signs, gaps = rng.choice(["", "<", "≤ ", ">", ">="], 300), rng.choice(["", " "], 300)
    texts = [f"{s}1{gap}/{gap}{n}" for s, gap, n in zip(signs, gaps, titers, strict=True)]
    parsed = numbers.parse(numbers.slashes_as_colons(pa.array(texts)))
    np.testing.assert_array_equal(parsed.value, titers)
    assert parsed.bound.tolist() == [{"": 0, ">": 1}.get(sign[:1], -1) for sign in signs]
    assert np.isnan(numbers.parse(pa.array(texts)).value).all()
    others = pa.array(["1/4/2021", "11/40", "3/4", "1/0", "1/", "n/a", "1/-4"])
    assert np.isnan(numbers.parse(numbers.slashes_as_colons(others)).value).all()


def test_slashed_dilutions_are_titers_and_give_the_limit():
    frame = respelt(lambda titer: "<1/10" if titer < 10 else f"1/{titer:.0f}")
    forms.assert_same_trial(read(frame, marker=MARKER | {"limit": None}), read(FRAME))


def test_a_covariate_keeps_its_slashes():
    frame = FRAME.assign(region=np.where(FRAME.index % 2, "1/2", "1/4"))
    assert read(frame).structure.factors[0].values == ["1/2", "1/4"]


@pytest.mark.parametrize(
    ("spell", "cause"),
    [
        (lambda n: (60 + n) / 1440, "fraction of a day"),
        (lambda n: round((60 + n) / 1440, 3), "fraction of a day"),
        (lambda n: f"1:{n:.0f}" if n < 60 else f"{(60 + n) / 1440:.9f}", "fraction of a day"),
        (lambda n: f"1:{n:.0f}" if n < 60 else f"{(60 + n) / 1440:.2f}", "fraction of a day"),
        (lambda n: (60 + n) / 1440 if n == 80 else n, "fraction of a day"),
        (lambda n: str(datetime.timedelta(minutes=60 + n)), "a time"),
        (lambda n: pd.Timedelta(minutes=60 + n), "a time"),
        (lambda n: "1 day 03:40" if n == 80 else n, "a time"),
        (lambda n: "Jan-40" if n == 40 else n, "a date"),
    ],
)
@pytest.mark.parametrize("column", ["base", "post"])
def test_dilutions_that_excel_converted_are_refused(spell, cause, column):
    with pytest.raises(InvalidInputError) as raised:
        read(respelt(spell, [column]))
    (fault,) = raised.value.faults
    assert (fault.code, fault.column) == ("unreadable_value", column)
    assert cause in fault.detail


@pytest.mark.parametrize("decimals", [1, 2, 3, 15])
def test_real_small_readings_stay_censored(decimals):
    rng, expected = np.random.default_rng(decimals), read(FRAME)
    for draw in (rng.random, lambda: rng.integers(1, 20) / 3, lambda: rng.normal(0, 2)):
        frame = respelt(lambda n, draw=draw: round(draw(), decimals) if n < 10 else n)
        trial = read(frame)
        forms.assert_same_trial(trial, expected)
        assert decimals == 1 or "likely_sentinel" not in codes(trial)


def test_any_stored_form_of_a_limit_is_at_it_and_a_neighbour_is_not():
    for limit in np.random.default_rng(2).lognormal(1, 2, 200).round(2) + 0.01:
        bits = np.array([limit]).view(np.uint64)
        short = [(bits >> cut << cut).view(float)[0] for cut in (40, 32, 24)]
        stored = [*short, np.float32(limit), 2 ** np.log2(limit), 10 ** np.log10(limit)]
        assert within_rounding(np.array(stored, dtype=float), limit).all()
        assert not within_rounding(limit * np.array([0.999, 1.0001, np.nan, -np.inf]), limit).any()


@pytest.mark.parametrize("error", [-2e-16, 2e-16, -1e-7, 1e-7])
@pytest.mark.parametrize("floor", [5, 10])
def test_a_reading_within_rounding_of_a_limit_is_at_it(error, floor):
    marker = MARKER | {"upper_limit": 640}
    noisy = respelt(lambda n: max(n, floor) * (1 + error * (max(n, floor) in (10, 640))))
    exact = respelt(lambda n: max(n, floor))
    noisy["base"] = noisy["base"].mask(exact["base"] == 640, 640)  # It has no upper limit.
    forms.assert_same_trial(read(noisy, marker=marker), read(exact, marker=marker))


@pytest.mark.parametrize("limit", [None, 10])
def test_a_bound_within_rounding_does_not_contradict_the_limit(limit):
    frame = respelt(lambda n: "<10" if n < 10 else n)
    frame.loc[(FRAME["base"] < 10).idxmax(), "base"] = "<10.0000001"
    forms.assert_same_trial(read(frame, baseline=BASELINE | {"limit": limit}), read(FRAME))


def test_a_grid_point_is_at_the_limit_unless_set_apart():
    marker, markers = Marker(column="post", limit=10, transform="log10"), np.log10(TITERS)
    _, points = resolve_grid(Grid(values=[10 + 1e-14, 10.000001]), marker, markers, Findings())
    assert points[0] == 1 < points[1]
    for steps in range(1, 9):
        grid = Grid.model_validate({"from": 10 / 2**steps, "to": 640, "points": steps + 7})
        assert resolve_grid(grid, marker, markers, Findings())[1][steps] == 1


@pytest.mark.parametrize("code", [-98, -97, -5, -100, -9997, -99.9, 998, 9998, 7777, 99997])
def test_a_code_is_found_among_any_kind_of_number(code):
    rng = np.random.default_rng(3)
    readings = rng.lognormal(5, 1.5, 500).round(1)
    for values in (TITERS, readings, rng.poisson(2, 500), rng.integers(1, 700, 500)):
        assert sentinels(values, [float(code)] * 60) == [code]


def test_a_code_is_found_beside_scattered_negative_readings():
    readings = np.random.default_rng(4).normal(0, 3, 100).round(1)
    assert sentinels(TITERS, readings, [-98.0]) == [-98]
    assert sentinels(TITERS, readings, [-9.0] * 40) == [-9]


def test_ordinary_numbers_are_no_codes():
    rng = np.random.default_rng(5)
    for _ in range(20):
        assert not sentinels(rng.lognormal(6, 1, 500).round(), [998.0, 999.0])
        assert not sentinels(rng.normal(0, 60, 500).round())
        assert not sentinels(rng.integers(-2, 6, 500).astype(float))
        assert not sentinels(rng.integers(1, 98, 100), [98.0] * 400)
