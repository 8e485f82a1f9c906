"""The four weighted regressions of a panel of markers. A design's first column is the intercept."""

import numpy as np
from scipy import special

MEANS = {"binary": special.expit, "count": np.exp, "continuous": lambda eta: eta}
VARIANCES = {"binary": lambda mean: mean * (1 - mean), "count": np.abs, "continuous": np.ones_like}


def regression(trial, design, rows, weights):
    """The coefficients, and the function from a design to its risks."""
    x, y, time, w = design[rows], trial.y[rows], trial.time[rows], weights[rows]
    if trial.kind == "time_to_event":
        beta = np.append(0, _newton(lambda at: _efron(x[:, 1:], y, time, w, at), x.shape[1] - 1))
        events = np.flatnonzero((y == 1) & (time <= trial.request["outcome"]["horizon"]))
        hazard = sum(w[i] / (w * np.exp(x @ beta))[time >= time[i]].sum() for i in events)
        return beta, lambda new: 1 - np.exp(-hazard * np.exp(new @ beta))

    def score_and_information(at):
        mean = MEANS[trial.kind](x @ at) * time
        return x.T @ (w * (y - mean)), x.T @ (x * (w * VARIANCES[trial.kind](mean))[:, None])

    start = np.zeros(x.shape[1])
    start[0] = np.log(w @ y / (w @ time)) if trial.kind == "count" else 0
    beta = _newton(lambda at: score_and_information(start + at), len(start)) + start
    return beta, lambda new: MEANS[trial.kind](new @ beta)


def _efron(x, y, time, w, beta):
    score, information, risk = (w * y) @ x, 0, w * np.exp(x @ beta)
    for moment in np.unique(time[y == 1]):
        tied = (time == moment) & (y == 1)
        mean_weight = w[tied].mean()
        for gone in np.arange(tied.sum()) / tied.sum():
            shares = risk * ((time >= moment) - gone * tied)
            shares /= shares.sum()
            mean = shares @ x
            score = score - mean_weight * mean
            information = information + mean_weight * ((x - mean).T * shares) @ (x - mean)
    return score, information


def _newton(score_and_information, size):
    at = np.zeros(size)
    for _ in range(100):
        score, information = score_and_information(at)
        step = np.linalg.solve(information, score)
        at = at + step
        if score @ step < 1e-14:
            return at
    raise AssertionError("the plain regression found no maximum")
