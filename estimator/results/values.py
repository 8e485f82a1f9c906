"""The smallest parts of a result. A value that is not finite is None."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from estimator.frozen import Record


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


Number = Annotated[float | None, AfterValidator(_finite)]
Numbers = list[Number]
ArmName = Literal["placebo", "vaccine"]
ARMS: tuple[ArmName, ArmName] = ("placebo", "vaccine")


class Notice(Record):
    """A warning: what was seen, what it does to the result, and what to change."""

    code: str
    message: str


class Scalar(Record):
    estimate: Number
    lower: Number = None
    upper: Number = None


class Coefficient(Scalar):
    std_error: Number = None
    p_value: Number = None


class TestOutcome(Record):
    statistic: Number
    p_value: float
    rests_on: list[str] = Field([], description="Held terms that make this test no evidence.")


class ReplicateCount(Record):
    requested: int
    converged: int
