"""Named departures from the paper's simulation, each written in the terms of a wider model."""

from typing import Any, Literal

import numpy as np

from estimator.request import TransformName
from estimator.trial.transforms import TRANSFORMS

DepartureName = Literal["threshold", "plateau", "primed", "spread"]


def fields_of(
    name: DepartureName, marker_transform: TransformName, baseline_limit: float | None
) -> dict[str, Any]:
    """What the departure sets in a design. `baseline_limit` is on the transformed scale."""

    def hinge(knot: float, arm: float, slope: float, bend: float) -> dict[str, Any]:
        return {
            "shape": "hinge",
            "knots": TRANSFORMS[marker_transform].to_file_units(np.array([knot])),
            "coefficients": {"arm": arm, "arm:marker": slope, "arm:marker_bend[1]": bend},
        }

    if name == "threshold":
        return hinge(2.0, 0.0, 0.0, -1.1)
    if name == "plateau":
        return hinge(2.1, 1.1, -0.8, 0.8)
    if baseline_limit is None:
        raise ValueError(
            f"the departure {name} sets seronegatives apart, so it needs a continuous baseline "
            "with a baseline_limit"
        )
    flexible = {"marker_law": "flexible", "square_about": None}
    if name == "spread":
        return flexible | {"marker_model": {"sd[seronegative]": 0.7, "sd": 0.28}}
    # A seronegative's observed baseline is the limit, so the slope adds a constant to their 1.6.
    intercept = 1.6 - 0.25 * baseline_limit
    return flexible | {
        "marker_depends_on": "observed",
        "marker_model": {"intercept": intercept, "baseline": 0.25, "seropositive": 2.3 - intercept},
    }
