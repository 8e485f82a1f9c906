"""A small trial with follow-up in days, a count and an age, and requests for it."""

import numpy as np
import pytest

from estimator import Analysis, InvalidInputError
from estimator.principal.preparation.prepare import prepare
from tests.support import trials

TIMED = {"kind": "time_to_event", "column": "case", "time_column": "days", "horizon": 300}
COUNTED = {"kind": "count", "column": "episodes", "time_column": "days"}
AGE = {"column": "age", "kind": "continuous"}


def trial():
    frame, random = trials.trial(), np.random.default_rng(0)
    size, case = len(frame), frame["case"].to_numpy() == 1
    return frame.assign(
        days=np.where(case, random.integers(1, 366, size), random.integers(300, 401, size)),
        episodes=case * random.integers(1, 3, size),
        age=random.uniform(18, 60, size).round(2),
    )


def timed(**outcome):
    return {"outcome": TIMED | outcome}


def prepared(data, **changes):
    return prepare(data, Analysis.model_validate(trials.request(**timed() | changes)))


def faults(data, **changes):
    with pytest.raises(InvalidInputError) as raised:
        prepared(data, **changes)
    return raised.value.faults
