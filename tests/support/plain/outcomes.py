"""Each outcome's likelihood, what its curves hold, and what each arm shows with no model.

`own` holds the outcome's own positive parameters, in the order of `names`.
"""

import numpy as np
from scipy import special

from tests.support.plain.readings import log_density

LOG_RISKS = {
    "probit": lambda eta, y: special.log_ndtr((2 * y - 1) * eta),
    "logit": lambda eta, y: special.log_expit((2 * y - 1) * eta),
    "cloglog": lambda eta, y: np.where(y, np.log(-np.expm1(-np.exp(eta))), -np.exp(eta)),
}


class Outcome:
    names = ()

    def __init__(self, trial):
        self.trial, self.y, self.time = trial, trial.y, trial.time

    def observed(self, weights):
        return weights @ self.y / (weights @ self.time)


class Binary(Outcome):
    def log_f(self, eta, own, rows):
        return LOG_RISKS[self.trial.model.get("link", "probit")](eta, self.y[rows])

    def risk(self, eta, own):
        return np.exp(LOG_RISKS[self.trial.model.get("link", "probit")](eta, 1))


class Count(Outcome):
    def log_f(self, eta, own, rows):
        constant = self.y * np.log(self.time) - special.gammaln(self.y + 1)
        return constant[rows] + self.y[rows] * eta - self.time[rows] * np.exp(eta)

    def risk(self, eta, own):
        return np.exp(eta)


class Continuous(Outcome):
    names = ("sd",)

    def log_f(self, eta, own, rows):
        return log_density(self.y[rows], eta, own[0])

    def risk(self, eta, own):
        return eta


class TimeToEvent(Outcome):
    def __init__(self, trial):
        super().__init__(trial)
        self.horizon = trial.request["outcome"]["horizon"]
        hazard = trial.model.get("hazard", "piecewise")
        quartiles = np.unique(np.quantile(self.time[self.y == 1], [0.25, 0.5, 0.75]))
        breaks = trial.model.get("breaks", quartiles) if hazard == "piecewise" else []
        self.edges, self.weibull = np.array([0, *breaks, np.inf]), hazard == "weibull"
        levels = [f"level[{piece + 2}]" for piece in range(len(breaks))]
        self.names = ["shape"] if self.weibull else levels

    def hazards(self, time, own):
        """At each time, and up to it."""
        if self.weibull:
            return own[0] * time ** (own[0] - 1), time ** own[0]
        levels, starts = np.append(1, own), self.edges[:-1]
        spent = np.clip(time[:, None], starts, self.edges[1:]) - starts
        return levels[(time[:, None] > starts).sum(axis=1) - 1], spent @ levels

    def log_f(self, eta, own, rows):
        hazard, cumulative = self.hazards(self.time, own)
        return self.y[rows] * (np.log(hazard)[rows] + eta) - cumulative[rows] * np.exp(eta)

    def risk(self, eta, own):
        return -np.expm1(-self.hazards(np.array([float(self.horizon)]), own)[1] * np.exp(eta))

    def observed(self, weights):
        events, survival = weights * self.y, 1
        for time in np.unique(self.time[(events > 0) & (self.time <= self.horizon)]):
            survival *= 1 - events[self.time == time].sum() / weights[self.time >= time].sum()
        return 1 - survival


OUTCOMES = {
    "binary": Binary,
    "count": Count,
    "continuous": Continuous,
    "time_to_event": TimeToEvent,
}
