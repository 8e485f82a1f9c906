"""A band in a few numbers."""

import numpy as np

from estimator.numerics.arrays import Flags, Floats
from estimator.results import Curve, CurveSummary, Numbers, Threshold


def summarise_band(
    curve: Curve,
    no_effect: float,
    efficacy: Curve,
    markers: list[float],
    targets: list[float],
    support: list[float],
) -> CurveSummary:
    """Targets are efficacies whatever the contrast, so they are read from `efficacy`."""
    order = np.argsort(markers, kind="stable")
    rising = [markers[index] for index in order]

    def along(values: Numbers) -> Floats:
        return np.array(values, dtype=float)[order]

    width, excluded = None, None
    if band := curve.simultaneous:
        lower, upper = along(band.lower), along(band.upper)
        width = float(np.mean(upper - lower))
        excluded = sorted(_runs(lower > no_effect, rising) + _runs(upper < no_effect, rising))
    floor = efficacy.simultaneous
    return CurveSummary(
        support=support,
        mean_band_width=width,
        band_excludes_no_effect=excluded,
        thresholds=[
            Threshold(
                target=target,
                estimate_from=_stays_from(along(efficacy.estimate) >= target, rising),
                band_from=_stays_from(along(floor.lower) >= target, rising) if floor else None,
            )
            for target in targets
        ],
    )


def _runs(holds: Flags, markers: list[float]) -> list[list[float]]:
    edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    return [[markers[first], markers[after - 1]] for first, after in edges]


def _stays_from(holds: Flags, markers: list[float]) -> float | None:
    return _runs(holds, markers)[-1][0] if holds[-1] else None
