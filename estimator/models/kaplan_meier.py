"""Weighted Kaplan-Meier risks."""

import numpy as np

from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.chain_rule import summing_matrix


class KaplanMeier:
    """Of each group, by each of the `times`. Someone censored at an event's time is at risk."""

    def __init__(
        self, time: Floats, case: Flags, group: Integers, groups: int, times: Floats
    ) -> None:
        seen = case & (time <= times.max())
        event_times = np.unique(time[seen])
        steps = len(event_times) + 1
        # Step 0 is before the first event.
        cell = group * steps + np.searchsorted(event_times, time, side="right")
        self._leaving = summing_matrix(cell, groups * steps)
        self._events = summing_matrix(cell, groups * steps, seen.astype(float))
        self._shape, self._at = (groups, steps, -1), np.searchsorted(event_times, times, "right")

    def risks(self, weights: Floats) -> Floats:
        """(group, time, batch)."""
        events, at_risk = self._counts(weights)
        hazard = np.minimum(events / np.maximum(at_risk, 1e-300), 1)
        return np.asarray(1 - np.cumprod(1 - hazard, axis=1)[:, self._at])

    def std_errors(self) -> Floats:
        """Greenwood's, for equal weights: (group, time)."""
        ones = np.ones((self._leaving.shape[1], 1))
        events, at_risk = self._counts(ones)
        variance = (events / np.maximum(at_risk * (at_risk - events), 1)).cumsum(axis=1)
        return np.asarray(((1 - self.risks(ones)) * np.sqrt(variance[:, self._at]))[:, :, 0])

    def _counts(self, weights: Floats) -> tuple[Floats, Floats]:
        leaving = (self._leaving @ weights).reshape(self._shape)
        at_risk = leaving[:, ::-1].cumsum(axis=1)[:, ::-1]
        return (self._events @ weights).reshape(self._shape), at_risk
