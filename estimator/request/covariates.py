"""Covariates and sampling strata."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from estimator.frozen import Options
from estimator.request.columns import INCREASING, Moderate, Name

ModelName = Literal["baseline", "marker", "risk"]


class CovariateColumn(Options):
    column: Name
    kind: Literal["categorical", "continuous"] = Field(
        "categorical", description="A continuous one is a linear term, per unit of the file."
    )
    breaks: Annotated[list[Moderate], Field(min_length=1, max_length=200), INCREASING] | None = (
        Field(None, description="Groups a numeric column. Each break starts a new group.")
    )
    models: list[ModelName] = Field(
        list(get_args(ModelName)), min_length=1, max_length=3, description="Those that it enters."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.kind == "continuous" and self.breaks:
            raise ValueError("a continuous covariate takes no breaks: give one or the other")
        return self


Covariate = Name | CovariateColumn


def spelt_out(covariate: Covariate) -> CovariateColumn:
    return CovariateColumn(column=covariate) if isinstance(covariate, str) else covariate


def column_of(covariate: Covariate) -> str:
    return spelt_out(covariate).column


def is_continuous(covariate: Covariate) -> bool:
    return spelt_out(covariate).kind == "continuous"
