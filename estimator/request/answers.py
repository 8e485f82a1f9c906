"""What is reported: the contrast, where it is evaluated, and its intervals."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from estimator.frozen import Options
from estimator.request.columns import Moderate, Name

ContrastName = Literal["ve", "risk_ratio", "log_risk_ratio", "risk_difference"]

FEWEST_REPLICATES = 20


class Grid(Options):
    """Where the curves are evaluated: listed values, or evenly spaced points."""

    values: list[Moderate] | None = Field(None, min_length=1)
    points: int | None = Field(None, ge=2)
    start: Moderate | None = Field(None, alias="from")
    to: Moderate | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.values is not None and (self.points, self.start, self.to) != (None, None, None):
            raise ValueError("give either values, or points, from and to")
        if self.start is not None and self.to is not None and self.start >= self.to:
            raise ValueError("from must be below to")
        return self


class Surface(Options):
    baseline: list[Moderate] = Field(min_length=1, max_length=20)


class Sensitivity(Options):
    term: Name = "marker"
    values: list[Moderate] | None = Field(
        None, min_length=1, max_length=25, description="By default, across the profile interval."
    )


class Tests(Options):
    constant: Moderate | None = Field(
        None, description="The value that `tests.constant` tests for; no effect by default."
    )


class Inference(Options):
    replicates: int = Field(500, ge=0, description=f"0, or at least {FEWEST_REPLICATES}.")
    seed: int = Field(0, ge=0, lt=2**64)
    level: float = Field(0.95, gt=0, lt=1)
    scale: Literal["log", "identity"] = "log"

    @field_validator("replicates")
    @classmethod
    def _enough_for_a_band(cls, replicates: int) -> int:
        if 0 < replicates < FEWEST_REPLICATES:
            raise ValueError(f"use 0 (estimates only) or at least {FEWEST_REPLICATES} replicates")
        return replicates
