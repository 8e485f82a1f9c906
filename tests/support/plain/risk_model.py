"""Step 3."""

import numpy as np
from scipy import sparse

from tests.support.plain.maximise import STEP, maximise
from tests.support.plain.outcomes import OUTCOMES
from tests.support.plain.readings import log_sums


def bends(shape, knots, s):
    if shape != "spline":
        return [np.maximum(s - knot, 0) for knot in knots]
    *cubes, penultimate, last = (np.maximum(s - knot, 0) ** 3 for knot in knots)
    return [
        (
            cube
            - (penultimate * (knots[-1] - knot) - last * (knots[-2] - knot))
            / (knots[-1] - knots[-2])
        )
        / (knots[-1] - knots[0]) ** 2
        for cube, knot in zip(cubes, knots[:-2], strict=True)
    ]


def merged(eps, *columns):
    """One of each set of identical participants, and the set's weight."""
    table = np.nan_to_num(np.column_stack(columns), nan=-1e300)
    _, people, index = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return people, np.bincount(index, eps)


class RiskModel:
    """The likelihood is not concave, so the search sets off from given values, by name."""

    def __init__(self, trial, readings, eps, start):
        self.trial, self.readings, self.outcome = trial, readings, OUTCOMES[trial.kind](trial)
        people, weights = merged(eps, trial.z, trial.y, trial.time, trial.profile, trial.s, trial.b)
        nodes = readings.nodes(people, trial.s[people], trial.b[people])
        self.owner, self.rows = nodes.owner, people[nodes.owner]
        self.log_mass = nodes.log_mass - log_sums(nodes.owner, nodes.log_mass)[nodes.owner]
        columns = self._terms(trial.z[self.rows], self.rows, nodes)
        fixed = trial.model.get("fixed", {})
        self.offset = sum(value * columns.pop(name) for name, value in fixed.items())
        self.design = np.column_stack(list(columns.values()))

        own = np.log([start.get(name, 1) for name in self.outcome.names])
        at = np.append([start.get(name, 0) for name in columns], own)
        at = maximise(self._log_likelihoods, weights, at, self._scores)
        self.log_likelihood = weights @ self._log_likelihoods(at)
        self.coefficients = dict(zip(columns, at[: len(columns)], strict=True)) | fixed
        self.own = np.exp(at[len(columns) :])
        self.outcome_model = dict(zip(self.outcome.names, self.own, strict=True))

    def risks(self, people, nodes):
        """(arm, node)"""
        terms = (self._terms(z, people[nodes.owner], nodes).items() for z in (0, 1))
        etas = (sum(self.coefficients[name] * column for name, column in arm) for arm in terms)
        return np.array([self.outcome.risk(eta, self.own) for eta in etas])

    def _terms(self, z, rows, nodes):
        terms = {name: column.to_numpy()[rows] for name, column in self.trial.x["risk"].items()}
        terms["arm"] = z * terms["intercept"]
        for name, column in ({"marker": nodes.s} | self.readings.baseline_terms(nodes.b)).items():
            terms |= {name: column, f"arm:{name}": z * column}
        shape = bends(self.trial.model.get("shape"), self.readings.knots, nodes.s)
        return terms | {f"arm:marker_bend[{j}]": z * bend for j, bend in enumerate(shape, start=1)}

    def _predictor(self, at):
        beta, log_own = np.split(at, [self.design.shape[1]])
        return self.design @ beta + self.offset, np.exp(log_own)

    def _log_f(self, eta, own):
        with np.errstate(all="ignore"):
            return self.outcome.log_f(eta, own, self.rows)

    def _log_likelihoods(self, at):
        return log_sums(self.owner, self.log_mass + self._log_f(*self._predictor(at)))

    def _scores(self, at):
        """A row's score is its nodes' score, averaged over their law given the outcome."""
        eta, own = self._predictor(at)
        logs = self.log_mass + self._log_f(eta, own)
        shares = np.exp(logs - log_sums(self.owner, logs)[self.owner]) / (2 * STEP)
        rise = shares * (self._log_f(eta + STEP, own) - self._log_f(eta - STEP, own))
        scores = [sparse.coo_array((rise, (self.owner, np.arange(len(rise))))) @ self.design]
        for factor in np.exp(STEP * np.eye(len(own))):
            rise = shares * (self._log_f(eta, own * factor) - self._log_f(eta, own / factor))
            scores.append(np.bincount(self.owner, rise))
        return np.column_stack(scores)
