"""One marker's estimate, with all that needs no replicate."""

import numpy as np

from estimator.correlates import checks
from estimator.correlates.marker_model import Coefficients, MarkerEstimates, MarkerModel
from estimator.frozen import Record
from estimator.numerics.arrays import Floats
from estimator.results import (
    MARGINAL,
    MarkerDiagnostics,
    MarkerError,
    Notice,
    Scalar,
    Spread,
    Tertile,
)
from estimator.trial import marker_spread
from estimator.trial.reading_pairs import BELOW
from estimator.trial.sampling_weights import summarise_weights, weighted_quantiles
from estimator.trial.transforms import Transform

SEARCHED_MARKERS = 201


class MarkerFit(Record):
    coefficients: Coefficients
    estimates: MarkerEstimates
    sd: float
    quantiles: Floats
    """At 15% and 85%. These and `centre` are on the transformed scale."""
    centre: float
    centre_risk: float
    below_limit: float
    tertiles: list[Tertile]
    """Without their risks and ratios."""
    compared: list[bool]
    """Whether the data determine each tertile's term. The lowest has none to determine."""
    support: dict[str, list[float]]
    diagnostics: MarkerDiagnostics
    warnings: list[Notice]


def fit_marker(model: MarkerModel, transform: Transform, arms: Floats) -> MarkerFit | MarkerError:
    """`arms` are the whole arms' risks."""
    members, weights = model.members, model.members.unperturbed
    found = model.maximise(weights)
    line = model.line.at(found.line)
    if not line.settles(1):
        return checks.unsettled(model, "slope")
    if not model.curve.at(found.curve).settles(1 + len(model.structure.bend_terms)):
        return checks.unsettled(model, "curve")

    ones, markers = np.ones((len(model.panel.cohort), 1)), model.points.marker
    estimates = model.estimates(found, weights, ones, arms[:1])
    subgroups = {MARGINAL: (markers, members.sampling_weights)} | {
        name: (markers[own], members.sampling_weights[own])
        for name, index in zip(model.readings.curves[1:], model.subgroups, strict=True)
        for own in [model.subgroup == index]
    }
    support = marker_spread.central_ranges(subgroups)
    diagnostics = MarkerDiagnostics(
        weights=summarise_weights(members.sampling_weights),
        weights_total=members.sampling_weights.sum(),
        subsample_risk=checks.subsample_risk(model),
        terms=model.curve.design.shape[1] - model.curve.first,
        widening=line.widening(-1),
        spline=checks.against_spline(model, found.line, estimates, support, transform),
        proportional_hazards=checks.proportional_hazards(line),
        distribution=_distribution(model, transform),
        markers=marker_spread.histograms(subgroups, transform),
    )
    centre, centre_risk = _centre(model, found, arms[1, 0])
    higher = model.groups - 1
    return MarkerFit(
        coefficients=found,
        estimates=estimates,
        sd=members.sd(markers),
        quantiles=model.landmarks[:2],
        centre=centre,
        centre_risk=centre_risk,
        below_limit=np.average(model.points.marker_state == BELOW, weights=weights[:, 0]),
        tertiles=_tertiles(model, transform),
        compared=[True, *(model.tertiles.at(found.tertiles).settled(higher) if higher else [])],
        support={name: transform.to_file_units(ends) for name, ends in support.items()},
        diagnostics=diagnostics,
        warnings=checks.warnings(model, diagnostics, arms[1, 0]) + checks.no_risk(estimates),
    )


def _centre(model: MarkerModel, found: Coefficients, overall: float) -> tuple[float, float]:
    """Where the controlled risk is the arm's, nearest to the median; else where it is closest."""
    markers, ones = model.points.marker, np.ones((len(model.panel.cohort), 1))

    def risks(at: Floats) -> Floats:
        return model.controlled(model.curve, found.curve, at, model.members.unperturbed, ones)[
            0, :, 0
        ]

    at = np.linspace(markers.min(), markers.max(), SEARCHED_MARKERS)
    gaps = risks(at) - overall
    centre = at[np.abs(gaps).argmin()]
    if len(before := np.flatnonzero(gaps[:-1] * gaps[1:] < 0)):
        nearest = before[np.abs(at[before] - model.quantiles([0.5])).argmin()]
        at = np.linspace(at[nearest], at[nearest + 1], SEARCHED_MARKERS)
        centre = np.interp(0, (risks(at) - overall) * np.sign(gaps[nearest + 1]), at)
    return float(centre), float(risks(np.array([centre]))[0])


def _tertiles(model: MarkerModel, transform: Transform) -> list[Tertile]:
    members, markers = model.members, model.points.marker
    incidence = model.panel.outcome.incidence(
        members.endpoints, model.tertile, model.groups, members.sampling_weights
    )
    return [
        Tertile(
            range=transform.to_file_units(np.array([markers[own].min(), markers[own].max()])),
            assayed=own.sum(),
            cases=members.endpoints.case[own].sum(),
            risk=Scalar(estimate=None),
            coefficient=None,
            ratio=None,
            incidence=incidence[1][group].tolist() if incidence else None,
        )
        for group in range(model.groups)
        for own in [model.tertile == group]
    ]


def _distribution(model: MarkerModel, transform: Transform) -> dict[str, Spread]:
    case, weights = model.members.endpoints.case, model.members.sampling_weights
    groups = {"cases": case, "non_cases": ~case} if case.any() else {"all": ~case}
    return {
        name: Spread(
            assayed=own.sum(),
            quantiles=transform.to_file_units(
                weighted_quantiles(model.points.marker[own], weights[own], [0, 0.25, 0.5, 0.75, 1])
            ),
        )
        for name, own in groups.items()
        if own.any()
    }
