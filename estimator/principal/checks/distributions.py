"""Compares the weighted readings with the laws that were fitted to them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from estimator.numerics.arrays import Floats, Integers
from estimator.principal.averaging.collapsed_rows import RowCells, Rows
from estimator.principal.averaging.quadrature import rule
from estimator.principal.five_steps import Steps
from estimator.request import TransformName
from estimator.results import CloseoutCheck, DistributionCheck, Distributions, Notice
from estimator.trial.reading_pairs import ABOVE, BELOW, MISSING, Points
from estimator.trial.sampling_weights import WeightedSet, effective_size, weighted_quantiles
from estimator.trial.transforms import TRANSFORMS

CHECKED_READINGS = 40
ORDER = 8
MATTERS = 0.075
"""Gaps between distribution functions up to this size come from the heaping of real titers."""
CHANCE_FITTED = 1.36
"""Kolmogorov's 5% point; far stricter than 5% for a law that was fitted to the same readings."""
CHANCE_TWO_SAMPLES = 1.63
"""Kolmogorov's 1% point."""
PILE = 0.05


@dataclass(frozen=True)
class _Weighted:
    values: Floats
    state: Integers
    weights: Floats

    def cdf(self, at: Floats) -> Floats:
        order = np.argsort(self.values, kind="stable")
        shares = np.append(0.0, np.cumsum(self.weights[order])) / self.weights.sum()
        return np.asarray(shares[np.searchsorted(self.values[order], at, side="right")])

    def landmarks(self) -> Floats:
        """Readings spread over the distribution, with the two that follow and precede its ends."""
        distinct = np.unique(self.values)
        if len(distinct) <= CHECKED_READINGS:
            return distinct
        spread = weighted_quantiles(
            self.values, self.weights, np.linspace(0, 1, CHECKED_READINGS).tolist()
        )
        below = distinct[np.maximum(np.searchsorted(distinct, spread[1:]) - 1, 0)]
        ties = below[spread[1:] == spread[:-1]]
        return np.unique(np.concatenate([spread, ties, distinct[-2:]]))

    def pile_at_top(self) -> float:
        """The share at the highest reading, if no limit is declared there and it stands out."""
        distinct = np.unique(self.values)
        shares = np.diff(self.cdf(distinct[-3:]), prepend=0.0)
        declared = (self.state == ABOVE).any()
        return float(shares[-1]) if not declared and shares[-1] > max(PILE, shares[-2]) else 0.0


def check(steps: Steps) -> tuple[Distributions, list[Notice]]:
    baseline, baseline_notices = _check_baseline(steps)
    marker, marker_notices = _check_marker(steps)
    closeout, closeout_notices = _check_closeout(steps)
    notices = [*closeout_notices, *marker_notices, *baseline_notices]
    return Distributions(baseline=baseline, marker=marker, closeout=closeout), notices


def _compare(
    readings: _Weighted, law: Callable[[Floats], Floats], transform: TransformName
) -> DistributionCheck:
    """A titer stands for a whole step, so its share may match the law anywhere in that step."""
    at, distinct = readings.landmarks(), np.unique(readings.values)
    following = np.append(distinct[1:], 2 * distinct[-1] - distinct[max(len(distinct) - 2, 0)])
    observed, fitted = readings.cdf(at), law(at)
    reach = law(following[np.searchsorted(distinct, at)])
    if (readings.state == ABOVE).any():
        fitted[-1] = reach[-1] = 1.0
    return DistributionCheck(
        readings=TRANSFORMS[transform].to_file_units(at),
        observed=observed.tolist(),
        fitted=fitted.tolist(),
        distance=max(0.0, (fitted - observed).max(), (observed - reach).max()),
        allowed=max(
            PILE if readings.pile_at_top() else MATTERS,
            CHANCE_FITTED / np.sqrt(effective_size(readings.weights)),
        ),
    )


def _fails(checked: DistributionCheck) -> bool:
    return checked.distance is None or checked.distance > (checked.allowed or 0)


def _gap(checked: DistributionCheck) -> str:
    return (
        f"by {checked.distance or 0:.2f} in cumulative share, where {checked.allowed or 0:.2f} is "
        "allowed"
    )


def _check_baseline(steps: Steps) -> tuple[DistributionCheck | None, list[Notice]]:
    assay, members = steps.trial.analysis.baseline, steps.sets.baseline
    if assay is None or not steps.trial.structure.continuous_baseline:
        return None, []
    readings = _Weighted(
        members.points.baseline, members.points.baseline_state, members.unperturbed()
    )
    rows, shares = _stand_ins(steps, Points.unmeasured(members.points.level), members)
    fitted = steps.nuisance.law.at(rows.design)

    def law(at: Floats) -> Floats:
        points = Points.unmeasured(np.tile(np.arange(len(shares)), len(at)))
        below = points.with_baseline(np.repeat(at, len(shares)), BELOW)
        return np.asarray(np.exp(fitted.baseline_log_density(below)).reshape(len(at), -1) @ shares)

    checked = _compare(readings, law, assay.transform)
    if not _fails(checked):
        return checked, []
    pile = readings.pile_at_top()
    message = (
        f"The readings in {assay.label!r} depart from the fitted censored normal law "
        f"{_gap(checked)}. "
        + (
            f"{pile:.0%} of them sit at the highest reading, which looks like an upper limit. "
            if pile
            else ""
        )
        + "Unmeasured baselines are averaged over that law, so the curves may be biased. Check "
        "baseline.limit and baseline.transform, add a covariate that explains the baseline, or "
        "group it in the file and set baseline.kind to categorical."
    )
    return checked, [Notice(code="baseline_model_misfit", message=message)]


def _stand_ins(steps: Steps, points: Points, members: WeightedSet) -> tuple[Rows, Floats]:
    """A few rows, and their shares, for the members placed at `points`."""
    cells = RowCells(steps.trial.structure, points, members.continuous)
    rows, weights = cells.collapse(2 * ORDER, covariate=ORDER), members.unperturbed()
    return rows, rows.collapsed.weights(weights[:, None])[:, 0] / weights.sum()


def _marker_law(steps: Steps, given: Points, members: WeightedSet) -> Callable[[Floats], Floats]:
    """The fitted distribution function of the marker in people with the `given` baselines."""
    rows, shares = _stand_ins(steps, given.with_marker(0.0, MISSING), members)
    law, points = steps.nuisance.law.at(rows.design), rows.numbered
    known = points.baseline_state != MISSING
    log_given = np.where(known, law.baseline_log_density(points)[:, 0], 0.0)

    def cdf(at: Floats) -> Floats:
        each = points.take(np.tile(np.arange(len(points)), len(at)))
        below = each.with_marker(np.repeat(at, len(points)), BELOW)
        log_joint = np.empty(len(below))
        for tile in rule(law, below, ORDER):
            log_joint[tile.owners] = tile.weigh(law)[1][:, 0]
        return np.asarray(np.exp(log_joint.reshape(len(at), -1) - log_given) @ shares)

    return cdf


def _markers_of(members: WeightedSet) -> _Weighted:
    return _Weighted(members.points.marker, members.points.marker_state, members.unperturbed())


def _check_marker(steps: Steps) -> tuple[DistributionCheck, list[Notice]]:
    assay, readings = steps.trial.analysis.marker, _markers_of(steps.sets.both)
    checked = _compare(
        readings, _marker_law(steps, steps.sets.both.points, steps.sets.both), assay.transform
    )
    if not _fails(checked):
        return checked, []
    if pile := readings.pile_at_top():
        remedy = (
            f"{pile:.0%} of them sit at the highest reading, which looks like the assay's upper "
            f"limit: set marker.upper_limit to {checked.readings[-1]:g}."
        )
    else:
        remedy = (
            "Check marker.limit, marker.upper_limit and marker.transform, or add to covariates."
        )
    message = (
        f"The vaccinees' readings in {assay.label!r} depart from the fitted marker model "
        f"{_gap(checked)}. Placebo recipients' markers are inferred from that model, so the "
        f"curves can be far off. {remedy}"
    )
    return checked, [Notice(code="marker_model_misfit", message=message)]


def _check_closeout(steps: Steps) -> tuple[CloseoutCheck | None, list[Notice]]:
    trial, participants = steps.trial, steps.trial.participants
    if trial.sample.design == "bip":
        return None, []
    members = WeightedSet(
        participants, ~participants.vaccine & ~participants.case, participants.has_marker
    )
    closeout, vaccinees = _markers_of(members), _markers_of(steps.sets.marker)
    attack_rate = participants.case[~participants.vaccine].mean()
    chance = np.sqrt(1 / effective_size(closeout.weights) + 1 / effective_size(vaccinees.weights))
    everywhere, at = np.union1d(closeout.values, vaccinees.values), closeout.landmarks()
    gaps = closeout.cdf(everywhere) - vaccinees.cdf(everywhere)
    fitted = _marker_law(steps, members.points.with_baseline(0.0, MISSING), members)(at)
    checked = CloseoutCheck(
        readings=TRANSFORMS[trial.analysis.marker.transform].to_file_units(at),
        observed=closeout.cdf(at).tolist(),
        fitted=np.where(at >= trial.structure.marker_window[1], 1.0, fitted).tolist(),
        vaccinees=vaccinees.cdf(at).tolist(),
        distance=np.abs(gaps).max(),
        allowed=attack_rate / (1 - attack_rate) + CHANCE_TWO_SAMPLES * chance,
    )
    if not _fails(checked):
        return checked, []
    message = (
        f"The closeout readings run {'lower' if gaps.max() > -gaps.min() else 'higher'} than the "
        f"vaccinees' markers {_gap(checked)} for chance and the loss of the placebo cases. The "
        "estimator reads that gap as disease, so the placebo arm's curve and the contrast can be "
        "far off. Check that both were assayed alike and that sampling.strata describes the "
        "sampling; else remove marker.closeout_column."
    )
    return checked, [Notice(code="closeout_mismatch", message=message)]
