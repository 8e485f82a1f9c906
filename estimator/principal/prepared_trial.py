"""A trial, checked and ready to fit."""

from estimator.frozen import Record
from estimator.models.contrasts import CONTRASTS
from estimator.models.outcomes import outcome_of
from estimator.models.outcomes.outcome import Outcome
from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats
from estimator.request import Analysis
from estimator.results import Curve, Notice, RiskCurves, Sample
from estimator.trial.participants import Participants
from estimator.trial.reading_pairs import BELOW, DETECTED, Points


class Trial(Record):
    analysis: Analysis
    """The request, with every default filled in."""
    structure: Structure
    participants: Participants
    grid: Floats
    """On the transformed scale."""
    surface: Floats
    """The baselines at which the surface is wanted, on the transformed scale."""
    curves: list[str]
    """The marginal curve, then the subgroups that get one."""
    sample: Sample
    warnings: list[Notice]

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.analysis.outcome, self.analysis.model, self.structure.outcome_unit)

    def plain_curves(self, carried: Floats) -> dict[str, RiskCurves]:
        """Without bands, from the risks (curve, arm, grid) of one fit."""
        contrast, measure = CONTRASTS[self.analysis.contrast], self.outcome.measure
        return {
            name: RiskCurves(
                estimate=contrast.value(risks, measure).tolist(),
                risk_placebo=Curve(estimate=measure.carried.report(risks[0]).tolist()),
                risk_vaccine=Curve(estimate=measure.carried.report(risks[1]).tolist()),
            )
            for name, risks in zip(self.curves, carried, strict=True)
        }


def subgroups_present(structure: Structure, points: Points) -> list[str]:
    """The subgroups that have a curve of their own, if the baseline divides the trial at all."""
    if not structure.continuous_baseline:
        return structure.subgroups if len(structure.subgroups) > 1 else []
    divided = all((points.baseline_state == state).any() for state in (BELOW, DETECTED))
    return ["seropositive", "seronegative"] if divided else []


def compared_subgroups(structure: Structure, curves: list[str]) -> tuple[str, str] | None:
    """The two curves whose difference, the first minus the second, is tested."""
    if len(structure.subgroups) != 2 or not set(structure.subgroups) <= set(curves):
        return None
    return structure.subgroups[1], structure.subgroups[0]
