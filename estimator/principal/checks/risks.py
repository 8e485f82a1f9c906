"""Checks on the fitted risks."""

import numpy as np

from estimator.models.outcomes.outcome import Evidence
from estimator.numerics.arrays import Floats
from estimator.numerics.rising_orders import REPLICATE
from estimator.principal import advice
from estimator.principal.averaging.profiles import FittedModels
from estimator.principal.five_steps import Steps
from estimator.principal.prepared_trial import Trial
from estimator.principal.step4_curves import Curves
from estimator.results import (
    MARGINAL,
    Notice,
    OutcomeCheck,
    ProfileLikelihood,
)

DEGENERATE_FOLD = 1e4


def multiple_maxima(profile: ProfileLikelihood) -> list[Notice]:
    if len(profile.maxima) < 2:
        return []
    listed = "; ".join(
        f"{'at' if peak.finite else 'still rising at'} {peak.value or 0:.3g}, "
        f"log-likelihood {peak.log_likelihood or -np.inf:.2f}"
        for peak in profile.maxima[:4]
    )
    verdict = (
        "The data cannot choose between the first two, which tilt the curve differently. The "
        "curves and bands are those of the first alone: do not report them as the finding."
        if profile.has_rival
        else "The highest is the estimate, and the bands describe only its neighbourhood; another "
        "would tilt the curve differently."
    )
    message = (
        f"The likelihood of the placebo marker slope has {len(profile.maxima)} maxima ({listed}). "
        f"{verdict} {advice.VACCINE_CURVE_HOLDS} Compare them with sensitivity.values, or hold "
        "marker in model.fixed."
    )
    return [Notice(code="multiple_maxima", message=message)]


def fold_ranges(steps: Steps, fitted: FittedModels, support: dict[str, Floats]) -> Floats:
    """(arm, batch): the most that the marginal risk varies over the central 95% of the markers."""
    if not steps.outcome.measure.has_ratios:
        return np.full((2, fitted.coefficients.shape[1]), np.nan)
    lowest, highest = support[MARGINAL]
    curves = Curves(steps.model, steps.population, np.linspace(lowest, highest, 7), [MARGINAL])
    return np.asarray(np.exp(np.ptp(curves.by_subgroup(fitted, REPLICATE).solution[0], axis=1)))


def degenerate_fit(folds: Floats, trial: Trial) -> list[Notice]:
    """A bent curve may follow the vaccinees' risk down to nothing, as a threshold does."""
    if not folds[: 1 if trial.structure.knots else 2].max() > DEGENERATE_FOLD:
        return []
    message = (
        f"A fitted {trial.outcome.measure.names.noun} varies over {DEGENERATE_FOLD:,.0f}-fold "
        "across the central 95% of the markers, which no antibody does. The ends of the curve are "
        f"an artefact of the model. Mend any misfit that is reported, or {advice.simplify(trial)}."
    )
    return [Notice(code="degenerate_fit", message=message)]


def outcome(steps: Steps, fitted: FittedModels) -> tuple[OutcomeCheck, list[Notice]]:
    participants, both = steps.trial.participants, steps.sets.both

    def overall(shifts: Floats) -> Floats:
        each = fitted.repeated(len(shifts))
        each.coefficients[0] += shifts
        return steps.overall.risks(each)

    return steps.outcome.check(
        Evidence(
            vaccine=participants.vaccine,
            everyone=participants.endpoints,
            measured=participants.endpoints.take(both.rows),
            weights=both.unperturbed(),
            predictor=steps.model.predictor(1, both.points, both.continuous, fitted.coefficients)[
                :, 0
            ],
            own=steps.model.own(fitted.coefficients),
            overall=overall,
        )
    )
