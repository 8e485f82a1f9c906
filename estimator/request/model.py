"""The models that are fitted."""

from typing import Annotated, Literal

from pydantic import Field

from estimator.frozen import Options
from estimator.request.columns import INCREASING, Moderate, Name, Positive

LinkName = Literal["probit", "logit", "cloglog"]
HazardName = Literal["piecewise", "weibull", "exponential"]
MarkerModelName = Literal["latent", "observed"]
ShapeName = Literal["linear", "hinge", "spline"]
Knots = Annotated[list[Moderate], Field(min_length=1, max_length=10), INCREASING]


class Model(Options):
    link: LinkName | None = Field("probit", description="Of a binary outcome; else null.")
    hazard: HazardName | None = Field(None, description="Of a time to event; piecewise by default.")
    breaks: Annotated[list[Positive], Field(max_length=20), INCREASING] | None = Field(
        None, description="Of a piecewise hazard; the quartiles of the event times by default."
    )
    shape: ShapeName = Field("linear", description="Of the vaccine arm's risk along the marker.")
    knots: Knots | None = Field(
        None, description="In the file's units; by default, quantiles of the cases' markers."
    )
    marker_model: MarkerModelName = "latent"
    marker_law: Literal["normal", "flexible"] = Field(
        "normal", description="flexible lets the marker's mean bend, and its SD differ by subgroup."
    )
    mixing: Literal["multinomial", "bayes"] = Field(
        "multinomial", description="bayes with a continuous covariate."
    )
    fixed: dict[Name, Moderate] = Field({}, description="Terms held at a value, not estimated.")
