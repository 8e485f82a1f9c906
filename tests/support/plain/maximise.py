"""Finite differences, and a quasi-Newton search for the maximum of a weighted sum."""

from itertools import combinations_with_replacement

import numpy as np

STEP = 1e-5


def derivatives(function, at, step=2e-4):
    moves, hessian = step * np.eye(len(at)), np.zeros((len(at), len(at)))
    gradient = slopes(function, at, np.full(len(at), step / 10))[0]
    for i, j in combinations_with_replacement(range(len(at)), 2):
        corners = [
            a * b * function(at + a * moves[i] + b * moves[j]) for a in (1, -1) for b in (1, -1)
        ]
        hessian[i, j] = hessian[j, i] = sum(corners) / (4 * step**2)
    return gradient, hessian


def slopes(function, at, steps):
    """(term, parameter)"""
    rises = [function(at + move) - function(at - move) for move in np.diag(steps)]
    return np.column_stack(rises) / (2 * steps)


def maximise(terms, weights, start, scores):
    """By BFGS. It sets off a little beside `start`, so as not to rest on a saddle there."""
    first = scores(start)
    inverse = np.linalg.inv(first.T @ (first * weights[:, None]))
    at = start + 0.01 * np.linalg.cholesky(inverse).sum(axis=1)
    value, gradient = weights @ terms(at), weights @ scores(at)
    for _ in range(300):
        move = inverse @ gradient
        if move @ gradient < 1e-14:
            return at + move
        move /= max(1, np.sqrt(move @ gradient) / 3)
        while not (reached := weights @ terms(at + move)) > value - 1e-9:
            move /= 2
        at, value, before = at + move, reached, gradient
        gradient = weights @ scores(at)
        if (curvature := move @ (before - gradient)) > 0:
            turn = np.eye(len(at)) - np.outer(move, before - gradient) / curvature
            inverse = turn @ inverse @ turn.T + np.outer(move, move) / curvature
    raise AssertionError("the plain fit found no maximum")


def regress(terms, weights, start, design):
    """Maximises over the coefficients of the design's columns, and any parameters after them."""
    steps = np.full(len(start), STEP)
    steps[: design.shape[1]] /= np.abs(design).max(axis=0)
    return maximise(terms, weights, start, lambda at: slopes(terms, at, steps))
