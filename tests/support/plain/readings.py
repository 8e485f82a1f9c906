"""Steps 1 and 2: the law of the baseline and the marker, and nodes to average over it."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from tests.support.plain.maximise import regress

REACH = 8
legendre_rule = cache(special.roots_legendre)


class Nodes(NamedTuple):
    """The masses of one owner add up to the density of the readings that it has."""

    owner: np.ndarray
    s: np.ndarray
    b: np.ndarray
    log_mass: np.ndarray


def log_sums(owner, logs):
    top = np.full(owner.max() + 1, -np.inf)
    np.maximum.at(top, owner, logs)
    return top + np.log(np.bincount(owner, np.exp(logs - top[owner])))


def log_density(x, mean, sd):
    return -0.5 * ((x - mean) / sd) ** 2 - np.log(sd * np.sqrt(2 * np.pi))


def log_censored(readings, assay, mean, sd):
    readings, mean, sd = np.broadcast_arrays(readings, mean, sd)
    seen, censored = assay.seen(readings), np.isinf(readings)
    logs = log_density(seen, mean, sd)
    logs[censored] = special.log_ndtr((np.sign(readings) * (mean - seen) / sd)[censored])
    return logs


def normal_nodes(which, mean, sd, lower, upper, count):
    """(index, value, log mass) of the chosen normal laws, between two bounds."""
    nearest = np.clip(mean, lower, upper)
    lower = np.maximum(lower, nearest - REACH * sd)
    half = (np.minimum(upper, nearest + REACH * sd) - lower) / 2
    index = np.repeat(np.flatnonzero(which & (half > 0)), count)
    points, weights = (np.tile(part, len(index) // count) for part in legendre_rule(count))
    values = lower[index] + half[index] * (points + 1)
    logs = log_density(values, mean[index], np.broadcast_to(sd, mean.shape)[index])
    return index, values, logs + np.log(half[index] * weights)


def joined(parts):
    return [np.concatenate(part) for part in zip(*parts, strict=True)]


class Readings:
    def __init__(self, trial, eps, count):
        self.trial, self.count = trial, count
        self.knots = trial.marker.transform(trial.model.get("knots", []))
        self.flexible = trial.model.get("marker_law") == "flexible"
        self.two_spreads = self.flexible and np.isinf(trial.b).any()
        self.x_b, self.x_s = (trial.x[model].to_numpy() for model in ("baseline", "marker"))
        has_b, has_s = ~np.isnan(trial.b), ~np.isnan(trial.s) & trial.z
        self.w_b, self.w_s, self.w_sb = (
            trial.sampling_weights(members, eps) for members in (has_b, has_s, has_b & has_s)
        )
        if not trial.request.get("sampling", {}).get("weight_baseline", True):
            self.w_b = eps * has_b
        fit_baseline = self._fit_categories if trial.categories else self._fit_baseline
        self.baseline_model = fit_baseline(np.flatnonzero(has_b))
        self.marker_model = self._fit_marker(np.flatnonzero(has_b & has_s))

    def nodes(self, people, s, b):
        """For participants' covariates with the given readings. `b` comes back uncensored."""
        assay, s = self.trial.marker, np.broadcast_to(s, people.shape)
        owner, b, log_mass = self._baseline_nodes(people, np.broadcast_to(b, people.shape))
        mean, sd = self._marker_law(self._marker_design(people[owner], b), b, self.gamma)
        s, missing = s[owner], np.isnan(s[owner])
        known, unknown = np.flatnonzero(~missing), np.flatnonzero(missing)
        parts = []
        for index, value in [(known, s[known]), (unknown, -np.inf), (unknown, np.inf)]:
            value = np.broadcast_to(value, index.shape)
            if np.isfinite(assay.seen(value)).all():
                logs = log_censored(value, assay, mean[index], sd[index])
                parts.append((index, assay.seen(value), logs))
        for lower, upper in pairwise([assay.lower, *assay.seen(self.knots), assay.upper]):
            parts.append(normal_nodes(missing, mean, sd, lower, upper, self.count))
        index, s, logs = joined(parts)
        return Nodes(owner[index], s, b[index], log_mass[index] + logs)

    def baseline_terms(self, b):
        """As the risk model has them."""
        if self.trial.categories:
            others = enumerate(self.trial.categories[1:], start=1)
            return {f"baseline[{value}]": b == code for code, value in others}
        return {"baseline": self.trial.baseline.seen(b)}

    def _baseline_nodes(self, people, b):
        missing = np.isnan(b)
        if self.trial.categories:
            logs = self._log_shares(people, self.alpha)
            owner, code = np.nonzero(missing[:, None] | (b[:, None] == np.arange(logs.shape[1])))
            return owner, code, logs[owner, code]
        mean, sd = self.x_b[people] @ self.alpha[:-1], np.exp(self.alpha[-1])
        limit, known = self.trial.baseline.lower, np.flatnonzero(np.isfinite(b))
        cut = limit if np.isfinite(limit) else mean
        return joined(
            [
                (known, b[known], log_density(b[known], mean[known], sd)),
                normal_nodes(~np.isfinite(b), mean, sd, -np.inf, cut, self.count),
                normal_nodes(missing, mean, sd, cut, np.inf, self.count),
            ]
        )

    def _fit_baseline(self, rows):
        x, b, assay = self.x_b[rows], self.trial.b[rows], self.trial.baseline
        self.alpha = regress(
            lambda at: log_censored(b, assay, x @ at[:-1], np.exp(at[-1])),
            self.w_b[rows],
            _least_squares(x, assay.seen(b)),
            x,
        )
        return _named(self.trial.x["baseline"], self.alpha, ["sd"])

    def _fit_categories(self, rows):
        others, x = self.trial.categories[1:], self.trial.x["baseline"]
        self.alpha = np.zeros(len(others) * x.shape[1])
        if others:
            own = np.arange(len(rows)), self.trial.b[rows].astype(int)
            self.alpha = regress(
                lambda at: self._log_shares(rows, at)[own],
                self.w_b[rows],
                self.alpha,
                np.tile(self.x_b, len(others)),
            )
        names = [f"baseline[{value}]:{term}" for value in others for term in x]
        return dict(zip(names, self.alpha, strict=True))

    def _log_shares(self, people, alpha):
        logits = self.x_b[people] @ alpha.reshape(-1, self.x_b.shape[1]).T
        return special.log_softmax(np.pad(logits, ((0, 0), (1, 0))), axis=1)

    def _fit_marker(self, rows):
        owner, b, log_mass = self._baseline_nodes(rows, self.trial.b[rows])
        design, s = self._marker_design(rows[owner], b), self.trial.s[rows][owner]
        assay, spreads = self.trial.marker, ["sd[seronegative]"] * int(self.two_spreads) + ["sd"]

        def terms(gamma):
            logs = log_censored(s, assay, *self._marker_law(design, b, gamma))
            return log_sums(owner, log_mass + logs)

        start = _least_squares(design, assay.seen(s), len(spreads))
        self.gamma = regress(terms, self.w_sb[rows], start, design)
        return _named([*self.trial.x["marker"], *self._marker_terms(b)], self.gamma, spreads)

    def _marker_terms(self, b):
        terms = self.baseline_terms(b)
        if self.trial.categories:
            return terms
        seen, limit = terms["baseline"], self.trial.baseline.lower
        if self.trial.model.get("marker_model", "latent") == "latent":
            terms["baseline"] = b
        if self.two_spreads:
            return terms | {"seropositive": b >= limit, "baseline^2": (seen - limit) ** 2}
        if self.flexible:
            return terms | {"baseline^2": (seen - np.nanmean(self.trial.b)) ** 2}
        return terms

    def _marker_design(self, people, b):
        return np.column_stack([self.x_s[people], *self._marker_terms(b).values()])

    def _marker_law(self, design, b, gamma):
        log_sd = np.full(len(b), gamma[-1])
        if self.two_spreads:
            log_sd[b < self.trial.baseline.lower] = gamma[-2]
        return design @ gamma[: design.shape[1]], np.exp(log_sd)


def _least_squares(x, y, spreads=1):
    coefficients = np.linalg.lstsq(x, y)[0]
    return np.append(coefficients, [np.log(np.std(y))] * spreads)


def _named(terms, values, spreads):
    values = np.append(values[: -len(spreads)], np.exp(values[-len(spreads) :]))
    return dict(zip([*terms, *spreads], values, strict=True))
