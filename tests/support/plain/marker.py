"""One marker of a panel: its estimate, or one replicate, for any weights `eps`."""

import numpy as np
from scipy import optimize

from tests.support.plain.outcomes import OUTCOMES
from tests.support.plain.regressions import regression
from tests.support.plain.risk_model import bends
from tests.support.plain.trial import Trial


def quantiles(values, weights, shares):
    """The smallest readings at which the cumulative weight reaches each share."""
    readings = np.unique(values[weights > 0])
    reached = np.array([weights[values <= one].sum() for one in readings]) / weights.sum()
    return np.array([readings[reached >= share - 1e-12][0] for share in shares])


def weighted_sd(values, weights):
    rows = weights > 0
    return np.sqrt(np.cov(values[rows], aweights=weights[rows], ddof=0))


def vaccinee_weights(trial, members, eps):
    if column := trial.request.get("sampling", {}).get("weight_column"):
        return np.where(members, trial.frame[column] * eps, 0)
    return trial.sampling_weights(members, eps)


class PlainMarker:
    def __init__(self, frame, request, marker):
        roles = {"marker": marker, "baseline": marker.get("baseline")}
        self.trial = trial = Trial(frame, request | roles)
        self.observed = OUTCOMES[trial.kind](trial).observed
        self.s, self.has_baseline = trial.marker.seen(trial.s), "baseline" in marker
        self.rows = trial.z & ~np.isnan(trial.s) & ~np.isnan(trial.b)
        self.knots = trial.marker.transform(marker.get("knots", []))
        self.grid = trial.marker.seen(trial.marker.transform(marker["grid"]["values"]))
        self.ones = np.ones(len(self.s))
        self.w = vaccinee_weights(trial, self.rows, self.ones)
        if trial.categories:
            baseline = [trial.b == code for code in range(1, len(trial.categories))]
        else:
            baseline = [trial.baseline.seen(trial.b)]
        self.adjusted = np.column_stack([trial.x["risk"], *baseline])
        group = (self.s[:, None] > self.quantiles(1 / 3, 2 / 3)).sum(axis=1)
        self.tertiles = [self.rows & (group == one) for one in np.unique(group[self.rows])]
        self.below_limit = self.w @ (trial.s == -np.inf) / self.w.sum()

    def quantiles(self, *shares):
        return quantiles(self.s, self.w, shares)

    def subgroups(self):
        trial, groups = self.trial, {"marginal": self.ones > 0}
        if trial.categories and self.has_baseline:
            named = enumerate(trial.categories)
            return groups | {f"baseline[{value}]": trial.b == code for code, value in named}
        if np.isinf(trial.b).any():
            groups |= {"seropositive": np.isfinite(trial.b), "seronegative": np.isinf(trial.b)}
        return groups

    def fit(self, eps):
        """Every number that a replicate redoes, by name."""
        trial, w = self.trial, vaccinee_weights(self.trial, self.rows, eps)
        line = np.column_stack([self.adjusted, self.s])
        dummies = np.column_stack([self.adjusted, *self.tertiles[1:]])
        fitted = {
            "slope": regression(trial, line, self.rows, w)[0][-1],
            "vaccine": self.observed(eps * trial.z),
            "tertile_risks": np.array([self.observed(w * rows) for rows in self.tertiles]),
            "tertile_terms": regression(trial, dummies, self.rows, w)[0][self.adjusted.shape[1] :],
        }
        controlled, w_b = self.controlled(eps), trial.sampling_weights(~np.isnan(trial.b), eps)
        for name, members in self.subgroups().items():
            placebo = ~trial.z * (eps if name == "marginal" else w_b * members)
            fitted[f"placebo/{name}"] = self.observed(placebo)
            fitted[f"vaccine/{name}"] = controlled(self.grid, members)
        fitted["at_quantiles"] = controlled(self.quantiles(0.15, 0.85))
        if np.isfinite(trial.marker.lower):
            fitted["at_limit"] = controlled([trial.marker.lower])[0]
        return fitted

    def controlled(self, eps):
        w = vaccinee_weights(self.trial, self.rows, eps)
        _, risk = regression(self.trial, self._design(self.s), self.rows, w)

        def at(points, members=True):
            over = (w if self.has_baseline else eps * self.trial.z) * members
            designs = (self._design(s * self.ones)[over > 0] for s in points)
            return np.array([np.average(risk(one), weights=over[over > 0]) for one in designs])

        return at

    def centre(self, overall, near):
        """Where the controlled risk is the overall one, in the file's units."""
        controlled = self.controlled(self.ones)
        root = optimize.newton(lambda s: controlled([s])[0] - overall, near + 0.01)
        return self.trial.marker.restore(root)

    def _design(self, s):
        shape = bends(self.trial.model.get("shape"), self.knots, s)
        return np.column_stack([self.adjusted, s, *shape])


def joint_fit(markers, eps):
    """The slopes, and the weights of those who have every marker."""
    trial, readings = markers[0].trial, np.column_stack([one.s for one in markers])
    rows = trial.z & ~np.isnan(readings).any(axis=1)
    w = vaccinee_weights(trial, rows, eps)
    beta, _ = regression(trial, np.column_stack([trial.x["risk"], readings]), rows, w)
    return beta[-len(markers) :], w
