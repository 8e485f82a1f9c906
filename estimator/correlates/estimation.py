"""The whole panel's estimate, and its replicates."""

import numpy as np

from estimator.correlates.joint import JointFit, JointModel, fit_jointly
from estimator.correlates.marker_estimate import MarkerFit, fit_marker
from estimator.correlates.marker_model import MarkerEstimates, MarkerModel
from estimator.correlates.prepared_panel import Panel
from estimator.frozen import Record
from estimator.inference.perturbation import draw_weights
from estimator.numerics.arrays import Floats
from estimator.results import MarkerError, Notice
from estimator.trial.transforms import TRANSFORMS


class PanelFit(Record):
    arms: Floats
    """The whole arms' observed risks, as they are carried."""
    markers: list[MarkerFit | MarkerError]
    joint: JointFit | None
    warnings: list[Notice]


class PanelReplicates(Record):
    """A replicate without a maximum is NaN for that marker."""

    arms: Floats
    markers: list[MarkerEstimates | None]
    joint: Floats | None


@np.errstate(all="ignore")
def fit_panel(panel: Panel) -> PanelFit:
    arms = _arm_risks(panel, np.ones((len(panel.cohort), 1)))
    markers = [
        readings.error
        or fit_marker(MarkerModel(panel, readings), TRANSFORMS[asked.transform], arms)
        for asked, readings in zip(panel.request.markers, panel.markers, strict=True)
    ]
    fitted = [index for index, each in enumerate(markers) if isinstance(each, MarkerFit)]
    joint, warnings = fit_jointly(panel, fitted) if panel.request.joint else (None, [])
    return PanelFit(arms=arms, markers=markers, joint=joint, warnings=warnings)


@np.errstate(all="ignore")
def perturb(panel: Panel, fit: PanelFit, replicates: range) -> PanelReplicates:
    """Each marker's model is set up anew, so that memory does not grow with the panel."""
    perturbation = draw_weights(panel.request.inference.seed, replicates, len(panel.cohort))
    arms, joint = _arm_risks(panel, perturbation), None

    def refit(model: MarkerModel, estimate: MarkerFit) -> MarkerEstimates:
        weights = model.members.weights(perturbation)
        found = model.maximise(weights, estimate.coefficients)
        return model.estimates(found, weights, perturbation, arms[:1])

    markers = [
        refit(MarkerModel(panel, readings), estimate) if isinstance(estimate, MarkerFit) else None
        for readings, estimate in zip(panel.markers, fit.markers, strict=True)
    ]
    if fit.joint:
        model = JointModel(panel, fit.joint.markers)
        weights = model.members.weights(perturbation)
        joint = model.slopes(model.fit.maximise(weights, fit.joint.coefficients))
    return PanelReplicates(arms=arms, markers=markers, joint=joint)


def _arm_risks(panel: Panel, perturbation: Floats) -> Floats:
    cohort, outcome = panel.cohort, panel.outcome
    observe = outcome.observer(cohort.endpoints, cohort.vaccine.astype(np.int32), 2)
    return outcome.measure.observed(observe(perturbation))
