"""A request for correlates of risk and controlled efficacy."""

from collections import Counter

from pydantic import Field, field_validator
from pydantic.json_schema import SkipJsonSchema

from estimator.frozen import Options
from estimator.request.answers import Grid, Inference
from estimator.request.columns import Baseline, Marker, Name, parts_by_pointer
from estimator.request.model import Knots, ShapeName
from estimator.request.trial_request import Sampling, TrialRequest

MOST_MARKERS = 500


class PanelMarker(Marker):
    name: Name | None = Field(
        None, description="Its key in the result; the column, or mean(a, b), by default."
    )
    baseline: Baseline | None = Field(None, description="Adjusted for, and divides the curves.")
    grid: Grid = Grid()
    knots: Knots | None = Field(None, description="In the file's units.")
    closeout_column: SkipJsonSchema[None] = Field(None, exclude=True)

    @property
    def key(self) -> str:
        return self.name or self.label


class PanelSampling(Sampling):
    weight_column: Name | None = Field(
        None, description="The assayed vaccinees' sampling weights; estimated by default."
    )


class PanelModel(Options):
    shape: ShapeName = Field("linear", description="Of the controlled curves. `slope` is a line's.")


class PanelInference(Inference):
    small_sample: bool = Field(
        False, description="Widens intervals and raises p-values to allow for few cases."
    )


class Correlates(TrialRequest):
    """Which column plays which role, for a panel of markers."""

    markers: list[PanelMarker] = Field(min_length=1, max_length=MOST_MARKERS)
    sampling: PanelSampling = PanelSampling()
    model: PanelModel = PanelModel()
    joint: bool = Field(False, description="Adds one fit with every marker.")
    confounding: float = Field(
        2,
        ge=1,
        le=1000,
        description="The risk ratio of an unmeasured confounder, between the markers' 15% and 85% "
        "quantiles, that the conservative curve allows for.",
    )
    inference: PanelInference = PanelInference()

    @field_validator("markers")
    @classmethod
    def _names_differ(cls, markers: list[PanelMarker]) -> list[PanelMarker]:
        if twice := [key for key, n in Counter(m.key for m in markers).items() if n > 1]:
            raise ValueError(f"two markers are named {twice[0]!r}: give each a name of its own")
        return markers

    def _assay_columns(self) -> dict[str, str | None]:
        named = {"/sampling/weight_column": self.sampling.weight_column}
        for index, marker in enumerate(self.markers):
            named |= parts_by_pointer(f"/markers/{index}/column", marker.column)
            if marker.baseline:
                named |= parts_by_pointer(
                    f"/markers/{index}/baseline/column", marker.baseline.column
                )
        return named
