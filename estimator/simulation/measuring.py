"""Who has which readings in a simulated trial."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from estimator.frozen import Options
from estimator.numerics.arrays import Flags

Share = Annotated[float, Field(ge=0, le=1)]


class Measured(Options):
    """The shares of a group with each pattern of readings; the rest have neither."""

    both: Share = 0
    marker_only: Share = 0
    baseline_only: Share = 0

    @model_validator(mode="after")
    def _at_most_everyone(self) -> Self:
        if self.both + self.marker_only + self.baseline_only > 1 + 1e-9:
            raise ValueError("the shares add up to more than 1")
        return self


class Patterns(Options):
    vaccine_cases: Measured
    vaccine_non_cases: Measured
    placebo_cases: Share = Field(description="The share with a baseline.")
    placebo_non_cases: Share

    def draw(self, vaccine: Flags, case: Flags, random: np.random.Generator) -> tuple[Flags, Flags]:
        """Who has a marker, and who has a baseline."""
        groups = [
            Measured(baseline_only=self.placebo_non_cases),
            Measured(baseline_only=self.placebo_cases),
            self.vaccine_non_cases,
            self.vaccine_cases,
        ]
        edges = np.cumsum(
            [[group.marker_only, group.both, group.baseline_only] for group in groups], axis=1
        )
        marker_only, both, baseline_only = edges[2 * vaccine + case].T
        draw = random.random(len(vaccine))
        return draw < both, (draw >= marker_only) & (draw < baseline_only)
