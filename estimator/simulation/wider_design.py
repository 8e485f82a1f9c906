"""The part of a design that bends the curve, or widens the marker's law."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field

from estimator import request as options
from estimator.errors import name_values
from estimator.frozen import Options
from estimator.models.shapes import SHAPES
from estimator.models.specification import Structure
from estimator.request.model import Knots
from estimator.simulation.departures import DepartureName


class WiderDesign(Options):
    shape: options.ShapeName = Field("linear", description="Of the vaccine arm's risk.")
    knots: Knots | None = Field(None, description="In the file's units.")
    marker_law: Literal["normal", "flexible"] = "normal"
    square_about: options.Moderate | None = Field(
        None,
        description="The flexible law then adds only `baseline^2`, about this transformed value.",
    )
    departure: DepartureName | None = Field(
        None, description="Sets the fields and terms of a named departure from the paper's design."
    )

    def _adopt(self, departure: dict[str, Any]) -> None:
        """Its terms stay defaults. A value given against it would undo it, so is refused."""
        against = []
        for field, value in departure.items():
            given = getattr(self, field)
            if isinstance(value, dict):
                against += [
                    f"{field}.{term}"
                    for term in value
                    if term != "intercept"
                    and not math.isclose(given.get(term, value[term]), value[term])
                ]
            elif field in self.model_fields_set and given != value:
                against.append(field)
            else:
                vars(self)[field] = value
        if against:
            raise ValueError(
                f"the departure {self.departure} sets {name_values(against)} otherwise than this "
                "design does: leave those out, or leave out departure"
            )

    def _widened(self, structure: Structure, marker: options.Marker) -> Structure:
        fewest, count = SHAPES[self.shape].fewest_knots, len(self.knots or [])
        if count and not fewest:
            raise ValueError("a line has no knots: set shape to hinge or spline, or leave them out")
        if count < fewest:
            raise ValueError(f"a {self.shape} needs knots, at least {fewest}, in the file's units")
        with np.errstate(all="ignore"):
            structure = structure.shaped(self.shape, self.knots, marker)
        if not np.isfinite(structure.knots).all():
            raise ValueError("knots must be readings that marker_transform can take")
        flexible = self.marker_law == "flexible"
        if flexible and structure.baseline_kind == "none":
            raise ValueError(
                "the flexible law needs a baseline: change baseline_kind or marker_law"
            )
        squared = flexible and structure.continuous_baseline
        if self.square_about is not None and not squared:
            raise ValueError("square_about needs the flexible law and a continuous baseline")
        if squared and structure.baseline_limit is None and self.square_about is None:
            raise ValueError(
                "without a baseline_limit the flexible law needs square_about, the baseline about "
                "which its square is taken"
            )
        return structure.model_copy(
            update={"flexible": flexible, "square_about": self.square_about}
        )
