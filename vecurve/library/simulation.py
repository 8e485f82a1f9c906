"""A simulated trial to try things on."""

from typing import Any

import pandas as pd

from estimator import simulation
from vecurve.library.faults import invalid, refuse_vast
from vecurve.validation import validated


def simulate_trial(
    design: simulation.Design | dict[str, Any] | None = None, seed: int = 0
) -> pd.DataFrame:
    """A trial as a lab would send it; by default, one of the paper's design.

    `design` is that of a simulation request. Raises `InvalidInputError` with its every fault.
    """
    if type(seed) is not int or seed < 0:
        raise invalid("invalid_value", f"seed is {seed!r}. Give a whole number, 0 or more.")
    checked = validated(simulation.Design, dict(design or {}))
    refuse_vast({"/participants": checked.participants})
    return simulation.simulate_trial(checked, seed)
