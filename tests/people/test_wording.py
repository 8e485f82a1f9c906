"""How numbers are written."""

import pytest

from estimator.results import Scalar
from vecurve.reporting import grid_points, intervals, wording


@pytest.mark.parametrize(
    ("write", "written"),
    [
        (wording.significant, {0.5: "0.500", -0.0: "0.00", 99.96: "100", 1280: "1,280", None: "–"}),
        (wording.ratio, {1.004: "1.00", 0.523: "0.523", 20: "20.0", 1e9: "above 1,000"}),
        (wording.rounded_p, {0.4: "0.40", 1: "1.0", 0.0001: "0.00010", 0: "<0.0001", None: "–"}),
        (wording.fine_percent, {0.125: "12.50%", 0.00028: "0.028%", -4e-5: "-0.0040%", 0: "0.00%"}),
    ],
)
def test_a_number_keeps_its_zeros_and_a_rare_risk_its_digits(write, written):
    assert {value: write(value) for value in written} == written


@pytest.mark.parametrize(
    ("lower", "upper", "written"),
    [
        (0.25, 1, "0.500 (0.250 to 1.00)"),
        (None, None, "0.500"),
        (None, 1, "0.500 (-∞ to 1.00)"),
        (0.25, None, "0.500 (0.250 to ∞)"),
    ],
)
def test_a_withheld_interval_is_told_from_an_unbounded_one(lower, upper, written):
    assert intervals.interval(Scalar(estimate=0.5, lower=lower, upper=upper)) == written


@pytest.mark.parametrize(
    ("support", "ends"), [([1, 3], [2, 0]), ([1.5, 2.5], [3]), ([5, 6], []), ([], [])]
)
def test_the_usual_ends_of_a_grid_in_any_order(support, ends):
    assert grid_points.usual_ends([3, 4, 1, 2], support) == ends


def test_a_dash_is_not_run_into_a_minus_sign():
    assert [wording.marker_group(-2, -1), wording.marker_group(1, 2)] == ["-2 to -1", "1–2"]
