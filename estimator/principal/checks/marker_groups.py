"""Observed against fitted, by quartile of the vaccinees' markers."""

from itertools import pairwise

import numpy as np

from estimator.inference.observed_effect import missing_the_arm
from estimator.numerics.arrays import Floats
from estimator.principal.overall_effect import MarkerMasses
from estimator.principal.prepared_trial import Trial
from estimator.results import ARMS, CaseCount, GroupRisk, Notice
from estimator.trial.sampling_weights import WeightedSet, effective_size, weighted_quantiles
from estimator.trial.transforms import TRANSFORMS


class MarkerGroups:
    def __init__(self, trial: Trial, members: WeightedSet) -> None:
        self._trial, self._members = trial, members
        markers, self._weights = self._members.points.marker, self._members.unperturbed()
        distinct = np.unique(markers)
        quartiles = np.unique(weighted_quantiles(markers, self._weights, [0.25, 0.5, 0.75]))
        above = np.searchsorted(distinct, quartiles[quartiles < distinct[-1]], side="right")
        self._cuts = (distinct[above - 1] + distinct[above]) / 2
        self._group = np.searchsorted(self._cuts, markers)
        self._endpoints = trial.participants.endpoints.take(self._members.rows)
        shown = TRANSFORMS[trial.analysis.marker.transform].to_file_units(self._cuts)
        self._bounds = list(pairwise([None, *shown, None]))

    def compared(self, masses: MarkerMasses) -> tuple[list[CaseCount], list[GroupRisk]]:
        group = np.searchsorted(self._cuts, masses.markers)
        mass, *cases = (
            np.bincount(group, each[:, 0], len(self._bounds)).astype(float)
            for each in (masses.mass, *masses.cases)
        )
        counted = self._trial.analysis.outcome.kind == "binary"
        return self._cases(cases) if counted else [], self.risks(cases[1] / mass)

    def risks(self, fitted: Floats | None = None) -> list[GroupRisk]:
        count = len(self._bounds)
        observe = self._trial.outcome.observer(self._endpoints, self._group, count)
        observed = observe(self._weights[:, None])[:, 0]
        return [
            GroupRisk(
                lower=lower,
                upper=upper,
                assayed=(self._group == index).sum(),
                cases=self._endpoints.case[self._group == index].sum(),
                observed=observed[index],
                fitted=None if fitted is None else fitted[index],
            )
            for index, (lower, upper) in enumerate(self._bounds)
        ]

    @np.errstate(all="ignore")
    def unrepresentative(self) -> list[Notice]:
        """Whether the groups together miss the arm, as when controls were chosen by follow-up."""
        if self._members.unsampled:  # That has a warning of its own.
            return []
        people, outcome = self._trial.participants, self._trial.outcome
        assayed = outcome.observer(self._endpoints, 0 * self._group, 1)(self._weights[:, None])
        arms = outcome.observer(people.endpoints, people.vaccine.astype(np.int32), 2)
        arm = outcome.measure.observed(arms(np.ones((len(people), 1))))[1, 0]
        sign = missing_the_arm(outcome.measure, assayed[0, 0], arm, effective_size(self._weights))
        message = (
            f"{sign} What is observed in the vaccinees by marker is off by about as much. So is a "
            "fitted curve, if whatever decided who was assayed goes with the marker. The overall "
            "effect holds. Name in sampling.strata what the sampling depended on, follow-up time "
            "included."
        )
        return [Notice(code="weights_inconsistent", message=message)] if sign else []

    def _cases(self, shares: list[Floats]) -> list[CaseCount]:
        """Each arm's in all, then by group."""
        counts = np.bincount(self._trial.participants.group, minlength=4).reshape(2, 2)
        seen = np.bincount(self._group, self._weights * self._endpoints.case)
        table = []
        for arm in (1, 0):
            fitted = counts[arm].sum() * shares[arm]
            rows = zip(
                [(None, None), *self._bounds],
                [counts[arm, 1], *(seen if arm else [None] * len(seen))],
                [fitted.sum(), *fitted],
                strict=True,
            )
            table += [
                CaseCount(arm=ARMS[arm], lower=lower, upper=upper, observed=observed, fitted=each)
                for (lower, upper), observed, each in rows
            ]
        return table
