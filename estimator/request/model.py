"""The models that are fitted."""

from typing import Literal

from pydantic import Field

from estimator.frozen import Options
from estimator.request.columns import Moderate, Name

LinkName = Literal["probit", "logit", "cloglog"]
MarkerModelName = Literal["latent", "observed"]


class Model(Options):
    link: LinkName = "probit"
    marker_model: MarkerModelName = "latent"
    mixing: Literal["multinomial", "bayes"] = "multinomial"
    fixed: dict[Name, Moderate] = Field({}, description="Terms held at a value, not estimated.")
