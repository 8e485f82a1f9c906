"""The estimator written plainly, to compare the tuned one with.

Each row is integrated by itself, over the uncensored readings, with many Legendre nodes. Nothing
is collapsed, and derivatives are finite differences. It shares no code with the estimator.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy import special, stats

INVERSE_LINKS = {
    "probit": special.ndtr,
    "logit": special.expit,
    "cloglog": lambda x: -np.expm1(-np.exp(x)),
}
NODES, WEIGHTS = special.roots_legendre(64)
REACH = 9


def legendre(lower, upper):
    half = np.maximum(upper - lower, 0)[..., None] / 2
    return np.asarray(lower)[..., None] + half * (NODES + 1), half * WEIGHTS


def derivatives(function, at, step=2e-4):
    moves, hessian = step * np.eye(len(at)), np.zeros((len(at), len(at)))
    gradient = np.array([function(at + move / 10) - function(at - move / 10) for move in moves]) / (
        step / 5
    )
    for i, j in combinations_with_replacement(range(len(at)), 2):
        corners = [
            a * b * function(at + a * moves[i] + b * moves[j]) for a in (1, -1) for b in (1, -1)
        ]
        hessian[i, j] = hessian[j, i] = sum(corners) / (4 * step**2)
    return gradient, hessian


def maximum_near(function, at):
    for _ in range(2):
        gradient, hessian = derivatives(function, at)
        assert np.linalg.eigvalsh(hessian).max() < 0
        at = at - np.linalg.solve(hessian, gradient)
    return at


class Plain:
    """For a simulated trial whose readings are floored at a limit of 1."""

    def __init__(self, frame, eps=None, link="probit", latent=True, upper=np.inf):
        self.eps = np.ones(len(frame)) if eps is None else eps
        self.g, self.latent, self.upper = INVERSE_LINKS[link], latent, upper
        self.z, self.y, self.b = (
            frame[name].to_numpy(float) for name in ("arm", "case", "baseline")
        )
        self.s = frame["marker"].fillna(frame["closeout"]).to_numpy(float)
        self.level = np.unique(frame["stratum"], return_inverse=True)[1]
        self.x = np.eye(self.level.max() + 1)
        self.x[:, 0] = 1
        self.has_b, self.has_s = ~np.isnan(self.b), ~np.isnan(self.s) & (self.z == 1)

    def weights(self, members):
        cell = ((self.z * 2 + self.y) * len(self.x) + self.level).astype(int)
        everyone, sampled = np.bincount(cell, self.eps), np.bincount(cell, self.eps * members)
        return np.divide(
            self.eps * everyone[cell], sampled[cell], out=np.zeros(len(cell)), where=members
        )

    def baseline_likelihood(self, alpha):
        rows = self.has_b
        mean, b = (self.x @ alpha[:-1])[self.level[rows]], self.b[rows]
        terms = np.where(
            b <= 1, stats.norm.logcdf(1, mean, alpha[-1]), stats.norm.logpdf(b, mean, alpha[-1])
        )
        return self.weights(rows)[rows] @ terms

    def marker_likelihood(self, alpha, gamma):
        rows = self.has_b & self.has_s
        level, b, s = self.level[rows], self.b[rows, None], self.s[rows, None]
        mean = (self.x @ alpha[:-1])[level]
        hidden, mass = legendre(np.minimum(mean, 1) - REACH * alpha[-1], np.ones(len(b)))
        mass = mass * _density(hidden, mean[:, None], alpha[-1])
        driver = np.where((b <= 1) & self.latent, hidden, b)
        given = self._marker_term(
            s, (self.x @ gamma[:-2])[level, None] + gamma[-2] * driver, gamma[-1]
        )
        return self.weights(rows)[rows] @ np.log((given * mass).sum(axis=1) / mass.sum(axis=1))

    def nodes(self, alpha, gamma, level, s, b):
        """Censored readings, and their joint mass, for what one participant has."""
        mean, sd = self.x[level] @ alpha[:-1], alpha[-1]
        below = legendre(min(mean, 1) - REACH * sd, np.array(1.0))
        above = legendre(np.array(max(1.0, mean - REACH * sd)), max(mean, 1) + REACH * sd)
        true_b, mass = (
            np.hstack([below, above])
            if np.isnan(b)
            else below
            if b <= 1
            else (np.array([b]), np.ones(1))
        )
        mass = mass * _density(true_b, mean, sd)
        seen_b = np.maximum(true_b, 1)
        centre = self.x[level] @ gamma[:-2] + gamma[-2] * (true_b if self.latent else seen_b)
        spread = gamma[-1]
        if not np.isnan(s):
            return np.full(len(mass), s), seen_b, mass * self._marker_term(s, centre, spread)
        values, widths = legendre(
            np.maximum(1, centre - REACH * spread), np.minimum(self.upper, centre + REACH * spread)
        )
        masses = [widths * _density(values, centre[:, None], spread)]
        for atom in [1.0] + [self.upper] * int(np.isfinite(self.upper)):
            values = np.column_stack([values, np.full(len(mass), atom)])
            masses.append(self._marker_term(atom, centre, spread)[:, None])
        return (
            values.ravel(),
            np.repeat(seen_b, values.shape[1]),
            (np.hstack(masses) * mass[:, None]).ravel(),
        )

    def risk_design(self, z, level, s, b):
        ones = np.ones(len(s))
        return np.column_stack(
            [ones, z * ones, s, z * s, b, z * b, np.outer(ones, self.x[level, 1:])]
        )

    def risk_likelihood(self, alpha, gamma):
        rows = np.nan_to_num(np.column_stack([self.z, self.level, self.s, self.b]), nan=-99)
        distinct, index = np.unique(rows, axis=0, return_inverse=True)
        cases, others = (np.bincount(index, self.eps * outcome) for outcome in (self.y, 1 - self.y))
        designs, masses = [], []
        for z, level, s, b in np.where(distinct == -99, np.nan, distinct):
            *readings, mass = self.nodes(alpha, gamma, int(level), s, b)
            designs.append(self.risk_design(z, int(level), *readings))
            masses.append(mass / mass.sum())
        starts = np.cumsum([0, *map(len, masses[:-1])])
        design, mass = np.vstack(designs), np.concatenate(masses)

        def log_likelihood(beta):
            risk = np.add.reduceat(self.g(design @ beta) * mass, starts)
            return special.xlogy(cases, risk).sum() + special.xlog1py(others, -risk).sum()

        return log_likelihood

    def marginal_risks(self, alpha, gamma, beta, grid):
        """(arm, grid), with the levels mixed by a weighted multinomial logit."""
        rows, levels = self.has_s, len(self.x)
        weights, markers, level = self.weights(rows)[rows], self.s[rows], self.level[rows]

        def log_shares(parameters, at):
            return special.log_softmax(
                np.column_stack([np.ones(len(at)), at])
                @ np.pad(parameters.reshape(2, -1), ((0, 0), (1, 0))),
                axis=1,
            )

        mixing = np.zeros(2 * levels - 2)
        for _ in range(5):
            mixing = maximum_near(
                lambda p: weights @ log_shares(p, markers)[np.arange(len(level)), level], mixing
            )
        grid, risks = np.clip(grid, 1, self.upper), np.zeros((2, len(grid), levels))
        for z, point, x in np.ndindex(risks.shape):
            s, b, mass = self.nodes(alpha, gamma, x, grid[point], np.nan)
            risks[z, point, x] = self.g(self.risk_design(z, x, s, b) @ beta) @ mass / mass.sum()
        return (risks * np.exp(log_shares(mixing, grid))).sum(axis=2)

    def _marker_term(self, s, mean, sd):
        censored = np.where(
            s <= 1, special.ndtr((1 - mean) / sd), special.ndtr((mean - self.upper) / sd)
        )
        return np.where((s <= 1) | (s >= self.upper), censored, _density(s, mean, sd))


def _density(x, mean, sd):
    return np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
