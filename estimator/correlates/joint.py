"""One regression with every marker as a line, among the vaccinees who have them all."""

from functools import reduce

import numpy as np

from estimator.correlates.checks import few_cases
from estimator.correlates.marker_reading import FEWEST
from estimator.correlates.prepared_panel import Panel
from estimator.correlates.weighted_fit import Members, WeightedFit
from estimator.frozen import Record
from estimator.numerics.arrays import Floats, Integers
from estimator.results import Notice
from estimator.trial.sampling_weights import pooling_warning


class JointFit(Record):
    markers: list[int]
    """Their places in the panel: those that have a fit of their own."""
    coefficients: Floats
    slopes: Floats
    sds: list[float]
    widening: list[float]
    assayed: int
    cases: int


class JointModel:
    def __init__(self, panel: Panel, markers: list[int]) -> None:
        self.members = Members(panel, rows := _having_all(panel, markers))
        each = [panel.markers[index] for index in markers]
        self.readings = np.column_stack([x.points.marker[np.isin(x.rows, rows)] for x in each])
        self.fit = WeightedFit(self.members, np.hstack([panel.design(rows), self.readings]))

    def slopes(self, coefficients: Floats) -> Floats:
        per_unit = self.fit.per_unit(coefficients)[-self.readings.shape[1] :]
        return self.members.regression.unit * per_unit


def fit_jointly(panel: Panel, markers: list[int]) -> tuple[JointFit | None, list[Notice]]:
    rows = _having_all(panel, markers) if markers else np.empty(0, dtype=int)
    case, arm = panel.cohort.case[rows], panel.cohort.case[panel.cohort.vaccine]
    enough = case.sum() >= FEWEST * arm.any() and (~case).sum() >= min(FEWEST, (~arm).sum())
    if enough and len(rows) >= len(markers) + FEWEST:
        model = JointModel(panel, markers)
        found = model.fit.maximise(model.members.unperturbed)
        sandwich = model.fit.at(found)
        if sandwich.settles(len(markers)):
            fit = JointFit(
                markers=markers,
                coefficients=found,
                slopes=model.slopes(found),
                sds=list(map(model.members.sd, model.readings.T)),
                widening=list(map(sandwich.widening, range(-len(markers), 0))),
                assayed=len(rows),
                cases=case.sum(),
            )
            few = few_cases(case, len(found) - model.fit.first, "The joint fit")
            return fit, few + _pooling(panel, markers, model.members)
    message = (
        f"There is no joint fit: {len(rows):,} vaccinees, {case.sum():,} of them cases, have all "
        f"{len(markers):,} markers that could be fitted, and they do not settle so many slopes. "
        "Ask for it with fewer markers, none of which follows from the others."
    )
    return None, [Notice(code="joint_failed", message=message)]


def _pooling(panel: Panel, markers: list[int], members: Members) -> list[Notice]:
    """A marker that is fitted on the same rows has given the warning already."""
    each = (panel.markers[index] for index in markers)
    said = any(np.array_equal(x.rows[x.fitted], members.rows) for x in each)
    if said or not members.leaves_out_strata:
        return []
    return pooling_warning({"all the markers of the joint fit": members.subsample})


def _having_all(panel: Panel, markers: list[int]) -> Integers:
    return reduce(np.intersect1d, (panel.markers[index].rows for index in markers))
