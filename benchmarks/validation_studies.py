"""The simulation studies of docs/validation.md."""

import math
from typing import Any, get_args

from scipy import special

from estimator.simulation.departures import DepartureName

Json = dict[str, Any]

PAPER = {"grid": {"from": 1, "to": 4, "points": 13}}
CLOSEOUT = {"closeout_fraction": 0.7}
TITERS = {"titer_step": math.log10(2)}
ESTIMATES_ONLY = {"trials": 200, "inference": {"replicates": 0}}
BRIEF = {"trials": 200, "inference": {"replicates": 100}}
MARKER_ALONE = dict.fromkeys(
    ["baseline", "arm:baseline", "stratum[2]", "stratum[3]", "stratum[4]"], 0
)
NO_MODIFIER = MARKER_ALONE | {"marker": 0, "arm:marker": 0, "intercept": -1.6, "arm": -0.3}
AGE = {
    "continuous_covariates": {"age": {"mean": 40, "sd": 12}},
    "baseline_model": {"age": 0.02},
    "marker_model": {"age": -0.01},
}
FOLLOW_UP = {"follow_up": {"duration": 365, "entry": 180, "dropout": 0.1}}
TIME_TO_EVENT = {"outcome_kind": "time_to_event", "horizon": 365, "outcome_model": {"shape": 1.3}}
LOG_SCALE = {"arm": 0.3, "marker": -0.7, "arm:marker": -0.45, "baseline": -0.5}
"""About twice the paper's probit slopes, which gives curves and case counts like its own."""
MIDDLE = {"grid": {"values": [1.5, 2, 2.5, 3, 3.5]}}
DEPARTURES: dict[str, Json] = {"none": {}} | {
    name: {"departure": name} for name in get_args(DepartureName)
}
WIDER = {"spline": {"shape": "spline"}, "flexible": {"marker_law": "flexible"}}
MENDS = {"spline": ["none", "threshold", "plateau"], "flexible": ["none", "primed", "spread"]}
UNDER_DEFAULT_MODEL: dict[str, Json] = {
    name + suffix: MIDDLE | BRIEF | {"design": design | closeout}
    for name, design in DEPARTURES.items()
    for suffix, closeout in (("", {}), ("_closeout", CLOSEOUT))
}
UNDER_WIDER_MODEL: dict[str, Json] = {
    f"{name}_{wider}": MIDDLE | BRIEF | {"design": DEPARTURES[name], "model": WIDER[wider]}
    for wider, names in MENDS.items()
    for name in names
}
STUDIES: dict[str, Json] = {
    "paper": PAPER,
    "closeout": PAPER | {"design": CLOSEOUT},
    "small": PAPER | {"design": {"participants": 2500}, "trials": 300},
    "same_curves": PAPER | {"design": {"coefficients": MARKER_ALONE}, "trials": 200},
    "flat_curves": PAPER
    | {
        "design": {"coefficients": NO_MODIFIER},
        "tests": {"constant": 1 - special.ndtr(-1.9) / special.ndtr(-1.6)},
    },
    "slightly_different_curves": PAPER
    | BRIEF
    | {"design": {"coefficients": {"arm": 0.55, "arm:baseline": -0.25}}},
    "different_curves": PAPER
    | {"design": {"coefficients": {"arm": 0.9, "arm:baseline": -0.5}}, "trials": 200},
    "time_to_event_age": PAPER
    | {
        "design": TIME_TO_EVENT | FOLLOW_UP | AGE | {"coefficients": LOG_SCALE | {"age": 0.015}},
        "trials": 200,
    },
    "counts": PAPER
    | {
        "design": FOLLOW_UP | {"outcome_kind": "count", "coefficients": LOG_SCALE},
        "trials": 400,
    },
    "titers": PAPER | ESTIMATES_ONLY | {"design": TITERS},
    "titers_closeout": PAPER | ESTIMATES_ONLY | {"design": TITERS | CLOSEOUT},
    **UNDER_DEFAULT_MODEL,
    **UNDER_WIDER_MODEL,
}
