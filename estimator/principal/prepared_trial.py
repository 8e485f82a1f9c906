"""A trial, checked and ready to fit."""

from estimator.frozen import Record
from estimator.models.outcomes import outcome_of
from estimator.models.outcomes.outcome import Outcome
from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats
from estimator.request import Analysis
from estimator.results import Notice, Sample
from estimator.trial.participants import Participants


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


def compared_subgroups(structure: Structure, curves: list[str]) -> tuple[str, str] | None:
    """The two curves whose difference, the first minus the second, is tested."""
    if len(structure.subgroups) != 2 or not set(structure.subgroups) <= set(curves):
        return None
    return structure.subgroups[1], structure.subgroups[0]
