"""One fit of a trial, and what is read off it: steps 4 and 5, and the overall effect.

Risks have the arm on their first axis, placebo first.
"""

import numpy as np
from scipy import special

from tests.support.plain.maximise import regress
from tests.support.plain.readings import Readings
from tests.support.plain.risk_model import RiskModel, merged
from tests.support.plain.trial import Trial

CONTRASTS = {
    "ve": lambda placebo, vaccine: 1 - vaccine / placebo,
    "risk_ratio": lambda placebo, vaccine: vaccine / placebo,
    "log_risk_ratio": lambda placebo, vaccine: np.log(vaccine / placebo),
    "risk_difference": lambda placebo, vaccine: vaccine - placebo,
}


class Plain:
    """The estimate, or the numbered replicate. `nodes` is how many each stretch of a law gets."""

    def __init__(self, frame, request, start, replicate=None, nodes=40):
        self.trial = trial = Trial(frame, request)
        self.eps = np.ones(len(trial.z))
        if replicate is not None:
            generator = np.random.default_rng([request["inference"].get("seed", 0), replicate])
            self.eps = generator.standard_exponential(len(trial.z))
        self.readings = Readings(trial, self.eps, nodes)
        self.risk_model = RiskModel(trial, self.readings, self.eps, start)
        self.people, self.weights = merged(self.eps, trial.profile)
        self.grid = trial.marker.read(request["grid"]["values"])
        default = "risk_difference" if trial.kind == "continuous" else "ve"
        self.contrast = CONTRASTS[request.get("contrast", default)]

    def curves(self):
        """(arm, grid) for each subgroup."""
        sums = [self.by_level(s, np.nan, self._subgroups) for s in self.grid]
        curves = {}
        for name, members in self._subgroups(self.trial.b).items():
            mass, cases = (np.stack([one[name][part] for one in sums], axis=-1) for part in (0, 1))
            if self.trial.mixing == "bayes":
                curves[name] = cases.sum(axis=1) / mass.sum(axis=0)
            else:
                weights = self.readings.w_s if name == "marginal" else self.readings.w_sb * members
                curves[name] = (cases / mass * self._level_shares(weights)).sum(axis=1)
        return curves

    def surface(self, baseline):
        """The contrast along the grid, and (level, grid)."""
        b = self.trial.baseline.read(baseline)
        sums = [self.by_level(s, b)["marginal"] for s in self.grid]
        mass, cases = (np.stack(part, axis=-1) for part in zip(*sums, strict=True))
        return self.contrast(*cases.sum(axis=1) / mass.sum(axis=0)), self.contrast(*cases / mass)

    def observed(self):
        outcome = self.risk_model.outcome
        return np.array([outcome.observed(self.eps * (self.trial.z == z)) for z in (0, 1)])

    def fitted(self):
        mass, cases = self.by_level(np.nan, np.nan)["marginal"]
        return cases.sum(axis=1) / mass.sum()

    def by_level(self, s, b, subgroups=lambda b: {"marginal": True}):
        """For each subgroup, the density of being in it with these readings, and that × risk."""
        nodes = self.readings.nodes(self.people, s, b)
        mass = np.exp(nodes.log_mass) * (self.weights / self.weights.sum())[nodes.owner]
        risks = self.risk_model.risks(self.people, nodes)
        level = self.trial.level[self.people][nodes.owner]
        return {
            name: (
                np.bincount(level, mass * members),
                np.array([np.bincount(level, mass * members * risk) for risk in risks]),
            )
            for name, members in subgroups(nodes.b).items()
        }

    def _subgroups(self, b):
        trial, groups = self.trial, {}
        if trial.categories and len(trial.categories) > 1:
            groups = {f"baseline[{one}]": b == code for code, one in enumerate(trial.categories)}
        elif np.isinf(trial.b).any():
            limit = trial.baseline.lower
            groups = {"seropositive": b >= limit, "seronegative": b < limit}
        return {"marginal": True} | groups

    def _level_shares(self, weights):
        """(level, grid), by a multinomial logit."""
        trial, rows = self.trial, weights > 0
        present, level = np.unique(trial.level[rows], return_inverse=True)

        def log_shares(at, s):
            intercepts, slopes = np.pad(at.reshape(2, -1), ((0, 0), (1, 0)))[:, :, None]
            return special.log_softmax(intercepts + slopes * trial.marker.seen(s), axis=0)

        at = np.zeros(2 * len(present) - 2)
        if len(at):
            own = level, np.arange(len(level))
            at = regress(
                lambda at: log_shares(at, trial.s[rows])[own], weights[rows], at, np.eye(len(at))
            )
        shares = np.zeros((trial.level.max() + 1, len(self.grid)))
        shares[present] = np.exp(log_shares(at, self.grid))
        return shares
