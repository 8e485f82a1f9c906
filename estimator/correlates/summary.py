"""Puts the panel's estimate and its replicates together into the result."""

from typing import Any

import numpy as np

from estimator import results
from estimator.correlates import multiplicity
from estimator.correlates.estimation import PanelFit, PanelReplicates
from estimator.correlates.marker_estimate import MarkerFit
from estimator.correlates.marker_summary import MarkerSummary, association
from estimator.correlates.notices import attributed
from estimator.correlates.prepared_panel import Panel
from estimator.inference.bands import Perturbed
from estimator.inference.failed_replicates import failure_warnings, too_many_failed
from estimator.inference.observed_effect import overall_contrast
from estimator.numerics.arrays import Floats

WITHHELD = "the marker's estimates have no intervals"
REMEDY = "use fewer covariates or knots"


@np.errstate(all="ignore")
def summarise(panel: Panel, fit: PanelFit, batches: list[PanelReplicates]) -> results.PanelResult:
    request, outcome, requested = panel.request, panel.outcome, panel.request.inference.replicates
    arms = np.hstack([batch.arms for batch in batches]) if batches else None
    members: dict[str, dict[str, Any]] = {}
    notices: dict[str, list[results.Notice]] = {}
    deviations: dict[str, Floats] = {}
    converged = np.ones(requested, dtype=bool)
    for index, (readings, own) in enumerate(zip(panel.markers, fit.markers, strict=True)):
        name, rows = request.markers[index].key, readings.rows[readings.fitted]
        counts = {"assayed": len(rows), "cases": panel.cohort.case[rows].sum()}
        members[name] = counts | {"censoring": readings.censoring}
        if not isinstance(own, MarkerFit):
            members[name]["error"] = own
            notices[name] = [results.Notice(code="marker_failed", message=own.detail)]
            continue
        replicates = [each for batch in batches if (each := batch.markers[index])]
        summary = MarkerSummary(panel, index, own, replicates)
        members[name] |= summary.members(Perturbed(fit.arms[:, 0], arms))
        failures = failure_warnings(requested, int(summary.converged.sum()), WITHHELD, REMEDY)
        notices[name], slope = own.warnings + failures, summary.slope
        converged &= summary.converged
        if slope.replicates is not None and slope.sd[0] > 0:
            deviations[name] = np.zeros(requested)
            deviations[name][summary.converged] = np.abs(slope.replicates - slope.estimate)[0]
    _adjust(members, deviations)
    joint, joint_warnings = _joint(panel, fit, batches)
    return results.PanelResult(
        sample=panel.sample,
        warnings=[*panel.warnings, *attributed(fit.warnings + joint_warnings, notices)],
        regression=outcome.regression(panel.cohort.endpoints).names,
        overall=results.ObservedEffect(
            observed=overall_contrast(fit.arms, arms, request, outcome.measure)
        ),
        incidence=_incidence(panel),
        markers={name: results.MarkerResult(**each) for name, each in members.items()},
        joint=joint,
        replicates=results.ReplicateCount(requested=requested, converged=converged.sum()),
    )


def _adjust(members: dict[str, dict[str, Any]], deviations: dict[str, Floats]) -> None:
    """Adds `p_adjusted` and `q_value` to the slopes that have replicates."""
    if not deviations:
        return
    slopes = [members[name]["slope"] for name in deviations]
    estimate, sd, p_values = np.array([[x.estimate, x.std_error, x.p_value] for x in slopes]).T
    null = np.array(list(deviations.values())) / sd[:, None]
    adjusted = multiplicity.family_wise(np.abs(estimate) / sd, null, p_values)
    for name, slope, p_adjusted, q_value in zip(
        deviations, slopes, adjusted, multiplicity.false_discovery(p_values), strict=True
    ):
        added = {"p_adjusted": p_adjusted, "q_value": q_value}
        members[name]["slope"] = results.Slope(**dict(slope) | added)


def _joint(
    panel: Panel, fit: PanelFit, batches: list[PanelReplicates]
) -> tuple[dict[str, results.JointAssociation] | None, list[results.Notice]]:
    joint, inference = fit.joint, panel.request.inference
    if joint is None:
        return None, []
    slopes = np.hstack([joint.slopes[:, :0], *(x.joint for x in batches if x.joint is not None)])
    slopes = slopes.compress(np.isfinite(slopes).all(axis=0), axis=1)
    banded = batches and not too_many_failed(inference.replicates, slopes.shape[1])
    fits = {}
    for place, index in enumerate(joint.markers):
        slope = Perturbed(joint.slopes[place], slopes[[place]] if banded else None)
        slope = slope.widened(joint.widening[place] if inference.small_sample else 1.0)
        fits[panel.request.markers[index].key] = results.JointAssociation(
            **association(slope, joint.sds[place], panel), assayed=joint.assayed, cases=joint.cases
        )
    lost = "the joint slopes have no intervals"
    remedy = "ask for the joint fit, which this is about, with fewer markers"
    return fits, failure_warnings(inference.replicates, slopes.shape[1], lost, remedy)


def _incidence(panel: Panel) -> results.ArmIncidence | None:
    cohort = panel.cohort
    seen = panel.outcome.incidence(
        cohort.endpoints, cohort.vaccine.astype(np.int32), 2, np.ones(len(cohort))
    )
    if seen is None:
        return None
    placebo, vaccine = seen[1].tolist()
    return results.ArmIncidence(times=seen[0].tolist(), placebo=placebo, vaccine=vaccine)
