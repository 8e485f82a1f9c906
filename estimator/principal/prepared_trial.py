"""A trial, checked and ready to fit."""

import numpy as np

from estimator.frozen import Record
from estimator.models.specification import Structure
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.request import Analysis
from estimator.results import Notice, Sample
from estimator.trial.reading_pairs import BELOW, DETECTED, MISSING, Points

MARGINAL = "marginal"


class Participants(Record):
    """The analysed participants, in file order. A placebo recipient's marker is a closeout one."""

    vaccine: Flags
    case: Flags
    stratum: Integers
    points: Points

    def __len__(self) -> int:
        return len(self.vaccine)

    @property
    def group(self) -> Integers:
        """Placebo non-cases are 0 and cases 1; vaccine non-cases are 2 and cases 3."""
        return 2 * self.vaccine.astype(np.int32) + self.case

    @property
    def has_marker(self) -> Flags:
        return np.not_equal(self.points.marker_state, MISSING)

    @property
    def has_baseline(self) -> Flags:
        return np.not_equal(self.points.baseline_state, MISSING)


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
