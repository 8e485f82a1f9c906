"""A design's true curves: its mechanism, integrated over the covariates and the true baseline.

Nothing here assumes a form for η, or for the marker's mean and SD in the baseline, but that they
are smooth on each side of the baseline's limit, and that the mean turns at most once. The
continuous covariates must enter linearly.
"""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import special

from estimator.errors import Fault, InvalidInputError
from estimator.numerics import normal
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.gauss import discretise
from estimator.results import MARGINAL
from estimator.simulation.design import PAPER, Design
from estimator.simulation.mechanism import Mechanism

ORDERS = (6, 9, 13, 19, 28, 42, 63, 94, 141)
TOLERANCE = 1e-5
"""Between two orders, of which the higher is kept."""
MOST_INTEGRALS = 400_000
BLOCK = 1_000
SEARCH_SDS = 60
GRID_SDS = 2.25


def true_risks(design: Design, grid: Floats) -> dict[str, Floats]:
    """For each curve, (arm, grid) as the outcome's measure carries it."""
    design = design.filled()
    structure, directions = design.structure(), _directions(design)
    measure, previous = design.outcome().measure, None
    for order in ORDERS:
        if len(grid) * len(structure.levels) * order ** len(directions) > MOST_INTEGRALS:
            break
        risks = measure.carried.work(_integrate(design, grid, directions, order))
        size = 1.0 if measure.has_ratios else np.abs(risks).max()
        if previous is not None and np.abs(risks - previous).max() <= TOLERANCE * size:
            named = list(zip(structure.subgroups, risks[1:], strict=True))
            named = named[:: -1 if structure.continuous_baseline else 1]
            return {MARGINAL: risks[0]} | dict(named if len(named) > 1 else [])
        previous = risks
    detail = (
        "The design's true curves cannot be computed. Check its coefficients against its limits "
        "and units."
    )
    if len(directions):
        detail += " With continuous covariates, fewer grid points or levels may also help."
    raise InvalidInputError([Fault(code="value_out_of_range", detail=detail, pointer="/design")])


def usual_markers(design: Design, sds: float = GRID_SDS) -> Floats:
    """The range that holds most markers at every level, within a continuous covariate's SD."""
    law, (mean, sd) = design.law(), design.continuous_law()
    structure = law.structure
    shifts = np.vstack([np.zeros(len(sd)), np.diag(sd), -np.diag(sd)])
    level, continuous = _at_every_level(len(structure.levels), mean + shifts)
    ends = law.at(structure.design(level, continuous)).marker_range(sds)
    return np.asarray(np.clip(ends, *structure.marker_window))


def _at_every_level(levels: int, continuous: Floats) -> tuple[Integers, Floats]:
    return np.repeat(np.arange(levels), len(continuous)), np.tile(continuous, (levels, 1))


def _directions(design: Design) -> Floats:
    """Orthonormal rows that span all that the models see of the standardised covariates."""
    structure, names = design.structure(), design.continuous_covariates
    starts = ["", *(f"{term}:" for term in structure.baseline_terms)]
    effects = design.continuous_law()[1] * np.array(
        [
            [getattr(design, model).get(start + name, 0.0) for name in names]
            for model, start in product(PAPER, starts)
        ]
    )
    effects = effects[effects.any(axis=1)]
    if not len(effects):
        return np.asarray(effects)
    _, sizes, directions = np.linalg.svd(
        effects / np.abs(effects).max(axis=1, keepdims=True), full_matrices=False
    )
    return np.asarray(directions[sizes > 1e-10])


def _integrate(design: Design, grid: Floats, directions: Floats, order: int) -> Floats:
    """(marginal and then each subgroup, arm, grid)."""
    nodes, weights = hermegauss(order)
    corners = np.array(list(product(range(order), repeat=len(directions))), dtype=int)
    (mean, sd), shares = design.continuous_law(), design.shares()
    level, continuous = _at_every_level(len(shares), mean + sd * (nodes[corners] @ directions))
    log_shares = np.add.outer(np.log(shares), np.log(weights)[corners].sum(axis=1)).ravel()
    mechanism = Mechanism(design, level, continuous)

    who, marker = np.tile(np.arange(len(level)), len(grid)), np.repeat(grid, len(level))
    blocks = [
        list(_by_subgroup(mechanism, who[at : at + BLOCK], marker[at : at + BLOCK], order))
        for at in range(0, len(who), BLOCK)
    ]
    values = np.concatenate(blocks, axis=2).reshape(-1, 3, len(grid), len(level))
    log_mass, risks = values[:, :1] + log_shares, values[:, 1:]
    marginal = (risks * special.softmax(log_mass, axis=(0, 3))).sum(axis=(0, 3))
    return np.concatenate([marginal[None], (risks * special.softmax(log_mass, axis=3)).sum(axis=3)])


def _by_subgroup(
    mechanism: Mechanism, who: Integers, marker: Floats, order: int
) -> Iterator[Floats]:
    """Rows of log f(marker, subgroup | covariates), and of each arm's risk given them all."""
    for baseline, log_mass in _baselines(mechanism, who, marker, order):
        each, at = who.repeat(baseline.shape[1]), marker.repeat(baseline.shape[1])
        weights = special.softmax(log_mass, axis=1)
        risks = [
            mechanism.expected(mechanism.predictor(each, arm, at, baseline.ravel()))
            for arm in (0, 1)
        ]
        means = [np.vecdot(risk.reshape(weights.shape), weights) for risk in risks]
        yield np.array([normal.log_sum(log_mass, axis=1), *means])


def _baselines(
    mechanism: Mechanism, who: Integers, marker: Floats, order: int
) -> Iterator[tuple[Floats, Floats]]:
    """Each subgroup's true baselines (person, node), and their log masses with the marker."""
    structure = mechanism.structure
    if not structure.continuous_baseline:
        for code, log_probability in enumerate(mechanism.category_log_probability(who).T):
            baseline = np.full((len(who), 1), float(code))
            yield baseline, log_probability[:, None] + _log_marker(mechanism, who, marker, baseline)
        return
    mean, sd = (values[:, None] for values in mechanism.baseline_law(who))

    def log_density(baseline: Floats) -> Floats:
        own = normal.log_density((baseline - mean) / sd) - np.log(sd)
        return np.asarray(own + _log_marker(mechanism, who, marker, baseline))

    reach, limit = SEARCH_SDS * sd, structure.baseline_limit
    if limit is None:
        windows = [(mean - reach, mean + reach)]
    else:
        below, above = np.minimum(mean, limit), np.maximum(mean, limit)
        windows = [
            (below - reach, np.minimum(mean + reach, limit)),
            (np.maximum(mean - reach, limit), above + reach),
        ]
    turn = mechanism.turning_baseline()
    for lower, upper in windows:
        # A marker may come from a baseline on either side of the turn: a peak on each.
        edges = [lower, upper] if turn is None else [lower, np.clip(turn, lower, upper), upper]
        with np.errstate(divide="ignore"):
            parts = [
                discretise(log_density, start[:, 0], end[:, 0], 24 + 4 * order)
                for start, end in pairwise(edges)
            ]
        yield np.hstack([points for points, _ in parts]), np.hstack([mass for _, mass in parts])


def _log_marker(mechanism: Mechanism, who: Integers, marker: Floats, baseline: Floats) -> Floats:
    """A density between the limits, and a probability at or beyond one."""
    lower, upper = mechanism.structure.marker_window
    mean, sd = mechanism.marker_law(np.repeat(who, baseline.shape[1]), baseline.ravel())
    at = np.repeat(np.clip(marker, lower, upper), baseline.shape[1])
    standard = (at - mean) / sd
    result = normal.log_density(standard) - np.log(sd)
    for side, censored in ((1, at <= lower), (-1, at >= upper)):
        result[censored] = special.log_ndtr(side * standard[censored])
    return np.asarray(result.reshape(baseline.shape))
