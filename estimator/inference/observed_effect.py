"""The contrast of the two arms as a whole."""

import numpy as np

from estimator.inference.perturbation import divide, draw_weights
from estimator.inference.risk_curves import ArmRisks
from estimator.models.measures import Measure
from estimator.models.outcomes.outcome import Outcome
from estimator.numerics.arrays import Floats
from estimator.request import Inference, TrialRequest
from estimator.results import OverallContrast
from estimator.trial.participants import Cohort

MOST_REPLICATES = 2000
RISK_RATIO = 1.25
STANDARD_ERRORS = 3
"""Beyond these, for a risk or rate and for a mean, a subsample does not stand for its arm."""


def overall_contrast(
    risks: Floats, replicates: Floats | None, request: TrialRequest, measure: Measure
) -> OverallContrast:
    """From each arm's risk (arm, 1) and its replicates (arm, replicate), as they are carried."""
    arms = ArmRisks(risks, [] if replicates is None else [replicates[:, None]], request, measure)
    placebo, vaccine = measure.carried.report(risks[:, 0])
    point = arms.contrast().curve(request.inference.level).at(0)
    return OverallContrast(**dict(point), risk_placebo=placebo, risk_vaccine=vaccine)


@np.errstate(all="ignore")
def observed_effect(cohort: Cohort, outcome: Outcome, request: TrialRequest) -> OverallContrast:
    """With replicates of its own, for when a model's cannot be had. It needs no model."""
    observe = outcome.observer(cohort.endpoints, cohort.vaccine.astype(np.int32), 2)
    count = min(request.inference.replicates or Inference().replicates, MOST_REPLICATES)
    replicates = [
        observe(draw_weights(request.inference.seed, batch, len(cohort)))
        for batch in divide(count, len(cohort))
    ]
    measure, risks = outcome.measure, observe(np.ones((len(cohort), 1)))
    return overall_contrast(
        measure.observed(risks), measure.observed(np.hstack(replicates)), request, measure
    )


def missing_the_arm(measure: Measure, risk: float, arm: float, effective: float) -> str | None:
    """Says so if a weighted subsample's `risk` is far from the `arm`'s, which is as carried."""
    allowed = np.log(RISK_RATIO) if measure.has_ratios else STANDARD_ERRORS / effective**0.5
    if not abs(measure.observed(np.array(risk)) - arm) > allowed:
        return None
    return (
        f"The weighted subsample's {measure.names.noun} is {risk:.3g}, and the whole arm's is "
        f"{measure.carried.report(np.array(arm)):.3g}."
    )
