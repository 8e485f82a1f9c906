from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special

from estimator.models.links import LINKS
from estimator.numerics import normal
from estimator.numerics.collapse import Cells
from estimator.numerics.multinomial import MultinomialLikelihood, log_probabilities
from estimator.numerics.newton import Ruler, maximise
from estimator.numerics.rising_orders import REPLICATE, largest_difference, refine

PLANE = Ruler(np.eye(2), np.ones(2, dtype=bool))


@pytest.mark.parametrize(
    ("h", "k", "rho"),
    [
        (0.3, -0.4, 0.7),
        (0, 0, 0.5),
        (0, -1, -0.3),
        (-2, -6, -0.75),
        (-9, -12, 0.9),
        (1.5, -9, -0.9),
        (6, 7, 0.2),
    ],
)
def test_the_bivariate_normal_keeps_its_relative_accuracy_in_the_tails(h, k, rho):
    found = normal.log_bivariate_cdf(*np.array([[h], [k], [rho]], dtype=float))[0]

    def scaled(x):
        return np.exp(
            -x * x / 2 + special.log_ndtr((k - rho * x) / np.sqrt(1 - rho**2)) - found
        ) / np.sqrt(2 * np.pi)

    assert integrate.quad(scaled, h - 20, h, points=[h - 5, h - 1, h - 0.1], epsrel=1e-11)[
        0
    ] == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize("name", LINKS)
@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_a_links_derivatives_match_finite_differences_far_into_the_tail(name, sign):
    at, step = np.array([-1.0, 0.3, 2.0, -30 if sign > 0 else 6.0]), 1e-7
    value, slope, curvature = LINKS[name].outcome(at, np.array(sign))
    up, down = (LINKS[name].outcome(at + move, np.array(sign)) for move in (step, -step))
    assert (value > 0).all()
    np.testing.assert_allclose(slope, (up[0] - down[0]) / (2 * step), rtol=1e-5)
    np.testing.assert_allclose(curvature, (up[1] - down[1]) / (2 * step), rtol=1e-5)


def test_newton_leaves_a_saddle_for_a_maximum():
    def two_peaks(at, _):
        x, y = at
        hessian = np.array([np.diag([2 - 12 * each**2, -2]) for each in x])
        return x**2 - x**4 - y**2, np.array([2 * x - 4 * x**3, -2 * y]), hessian

    found = maximise(two_peaks, np.zeros((2, 1)), PLANE, 1e-8)
    assert found.converged.all()
    assert abs(found.parameters[0, 0]) == pytest.approx(np.sqrt(0.5))


def test_newton_does_not_call_a_maximum_at_infinity_converged():
    def ever_rising(at, _):
        x, y = at
        hessian = np.array([np.diag([-np.exp(-each), -2]) for each in x])
        return -np.exp(-x) - y**2, np.array([np.exp(-x), -2 * y]), hessian

    assert not maximise(ever_rising, np.zeros((2, 1)), PLANE, 1e-3).converged.any()


def test_the_ladder_climbs_only_as_far_as_each_member_needs_and_gives_up_on_disagreement():
    def solve(order, _, members):
        return np.array([[0.0, 2.0**-order, order]])[:, members], np.ones(len(members), dtype=bool)

    refined = refine(solve, np.zeros((1, 3)), largest_difference, REPLICATE)
    assert refined.order.tolist() == [6, 19, 63]
    assert refined.converged.tolist() == [True, True, False]


@pytest.mark.parametrize(("passing", "staying"), [(None, 33), (0.01, 0)])
def test_no_witness_vouches_for_an_order_that_was_only_passed_through(passing, staying):
    def solve(order, _, members):
        return members[None] + 0.0, np.ones(len(members), dtype=bool)

    accuracy = replace(REPLICATE, passing=passing)
    refined = refine(solve, np.zeros((1, 36)), largest_difference, accuracy)
    assert (refined.order == accuracy.first_order).sum() == staying


@pytest.mark.parametrize("draw", ["standard_normal", "standard_exponential"])
def test_collapsed_rows_give_the_same_weighted_sum_of_a_smooth_function(draw):
    random = np.random.default_rng(0)
    coordinates, level = getattr(random, draw)((5000, 2)), random.integers(2, size=5000)
    weights = random.standard_exponential((5000, 3))
    collapsed = Cells([level], coordinates).collapse(lambda _: [12, 12])

    def smooth(at, level):
        return special.log_ndtr(1 + at @ [0.3, -0.2] + level)

    assert len(collapsed.source) == 2 * 12 * 12
    np.testing.assert_allclose(
        smooth(collapsed.coordinates, level[collapsed.source]) @ collapsed.weights(weights),
        smooth(coordinates, level) @ weights,
        rtol=1e-8,
    )


def test_a_separated_multinomial_settles_on_its_probabilities():
    design = np.column_stack([np.ones(4), [-2, -1, 1, 2]])
    counts = np.array([[5.0, 0], [5, 0], [0, 5], [0, 5]])
    likelihood = MultinomialLikelihood(
        design, counts.sum(axis=1)[:, None], (design.T @ counts).reshape(-1, 1)
    )
    found = likelihood.maximise(np.zeros((4, 1)), 1e-6)
    assert found.converged.all()
    np.testing.assert_allclose(
        np.exp(log_probabilities(design, found.parameters))[..., 0], counts / 5, atol=1e-7
    )
