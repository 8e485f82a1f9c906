"""Checks on the fitted risks."""

from itertools import pairwise

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.numerics.rising_orders import REPLICATE
from estimator.principal.averaging.population import FittedModels
from estimator.principal.checks.identification import VACCINE_CURVE_HOLDS
from estimator.principal.five_steps import Steps
from estimator.principal.step4_curves import Curves
from estimator.results import ARMS, MARGINAL, CaseCount, Notice, ProfileLikelihood
from estimator.trial.sampling_weights import weighted_quantiles
from estimator.trial.transforms import TRANSFORMS

DEGENERATE_FOLD = 1e4


def multiple_maxima(profile: ProfileLikelihood) -> list[Notice]:
    if len(profile.maxima) < 2:
        return []
    listed = "; ".join(
        f"{'at' if peak.finite else 'still rising at'} {peak.value or 0:.3g}, "
        f"log-likelihood {peak.log_likelihood or -np.inf:.2f}"
        for peak in profile.maxima[:4]
    )
    message = (
        f"The likelihood of the placebo marker slope has {len(profile.maxima)} maxima ({listed}). "
        "The highest is the estimate, and the bands describe only its neighbourhood; another "
        f"would tilt the efficacy curve differently. {VACCINE_CURVE_HOLDS} Compare them with "
        "sensitivity.values, or hold marker in model.fixed."
    )
    return [Notice(code="multiple_maxima", message=message)]


def fold_range(steps: Steps, fitted: FittedModels, support: dict[str, Floats]) -> float:
    """The most that either arm's marginal risk varies over the central 95% of the markers."""
    lowest, highest = support[MARGINAL]
    curves = Curves(steps.model, steps.population, np.linspace(lowest, highest, 7), [MARGINAL])
    log_risks = curves.by_subgroup(fitted, REPLICATE).solution
    return float(np.exp(np.ptp(log_risks, axis=2).max()))


def degenerate_fit(fold: float) -> list[Notice]:
    if fold <= DEGENERATE_FOLD:
        return []
    message = (
        f"A fitted risk varies {fold:.2g}-fold over the central 95% of the markers, which no "
        "antibody does. The efficacy at the ends of the curve is an artefact of the model. Mend "
        "any misfit that is reported, or hold marker in model.fixed and add sensitivity."
    )
    return [Notice(code="degenerate_fit", message=message)]


def cases(steps: Steps, fitted: FittedModels) -> list[CaseCount]:
    """Each arm's cases in all, then by quartile of the vaccinees' markers."""
    members, participants = steps.sets.marker, steps.trial.participants
    markers, weights = members.points.marker, members.unperturbed()
    distinct = np.unique(markers)
    quartiles = np.unique(weighted_quantiles(markers, weights, [0.25, 0.5, 0.75]))
    above = np.searchsorted(distinct, quartiles[quartiles < distinct[-1]], side="right")
    cuts = (distinct[above - 1] + distinct[above]) / 2
    edges = np.concatenate([[-np.inf], cuts, [np.inf]])
    shown = [None, *TRANSFORMS[steps.trial.analysis.marker.transform].to_file_units(cuts), None]

    counts = np.bincount(participants.group, minlength=4).reshape(2, 2)
    masses = steps.overall.masses(fitted)
    vaccine_cases = np.histogram(markers, edges, weights=weights * participants.case[members.rows])[
        0
    ]
    table = []
    for arm in (1, 0):
        expected = (
            counts[arm].sum()
            * np.histogram(masses.markers, edges, weights=masses.cases[arm, :, 0])[0]
        )
        table.append(
            CaseCount(
                arm=ARMS[arm],
                lower=None,
                upper=None,
                observed=counts[arm, 1],
                fitted=expected.sum(),
            )
        )
        table += [
            CaseCount(
                arm=ARMS[arm],
                lower=lower,
                upper=upper,
                observed=seen if arm else None,
                fitted=implied,
            )
            for (lower, upper), seen, implied in zip(
                pairwise(shown), vaccine_cases, expected, strict=True
            )
        ]
    return table
