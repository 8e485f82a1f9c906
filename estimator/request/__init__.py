"""What to analyse and how: the fields of an analysis request."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from estimator.frozen import Options

Name = Annotated[str, Field(min_length=1, max_length=500)]
Label = bool | int | float | Annotated[str, Field(max_length=500)]
Moderate = Annotated[float, Field(ge=-1e15, le=1e15)]
TransformName = Literal["none", "log10", "log2", "ln"]
LinkName = Literal["probit", "logit", "cloglog"]
MarkerModelName = Literal["latent", "observed"]
ContrastName = Literal["ve", "risk_ratio", "log_risk_ratio", "risk_difference"]

FEWEST_REPLICATES = 20


class Arm(Options):
    column: Name
    vaccine: Label = Field(1, description="The value that marks a vaccinee.")


class Event(Options):
    column: Name
    event: Label = Field(1, description="The value that marks an event.")


class Assay(Options):
    column: Name
    limit: Moderate | None = Field(None, description="Lower limit, in the file's units.")
    at_limit: Literal["auto", "censored", "detected"] = Field(
        "auto", description="What a reading equal to the limit is."
    )
    transform: TransformName = "none"

    @model_validator(mode="after")
    def _limit_has_a_logarithm(self) -> Self:
        if self.transform != "none" and self.limit is not None and self.limit <= 0:
            raise ValueError("limit must be positive under a log: give it in the file's units")
        return self


class Marker(Assay):
    upper_limit: Moderate | None = Field(None, description="Readings from here up are censored.")
    closeout_column: Name | None = Field(
        None, description="Placebo non-cases' readings after closeout vaccination."
    )

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        floor = 0 if self.limit is None and self.transform != "none" else self.limit
        if self.upper_limit is not None and floor is not None and self.upper_limit <= floor:
            raise ValueError(f"upper_limit must be above {floor:g}")
        return self


class Baseline(Assay):
    kind: Literal["continuous", "categorical"] = "continuous"
    fill_from_placebo_marker: bool = Field(
        False, description="Let a placebo recipient's marker stand in for a missing baseline."
    )

    @model_validator(mode="after")
    def _categories_have_no_scale(self) -> Self:
        scaled = self.limit is not None or self.transform != "none"
        if self.kind == "categorical" and (scaled or self.fill_from_placebo_marker):
            raise ValueError(
                "a categorical baseline takes no limit, transform or fill_from_placebo_marker"
            )
        return self


class GroupedCovariate(Options):
    column: Name
    breaks: list[Moderate] = Field(
        min_length=1, max_length=200, description="Each break starts a new group."
    )

    @field_validator("breaks")
    @classmethod
    def _breaks_increase(cls, breaks: list[float]) -> list[float]:
        if any(low >= high for low, high in pairwise(breaks)):
            raise ValueError("breaks must increase")
        return breaks


Covariate = Name | GroupedCovariate


class Sampling(Options):
    strata: list[Covariate] | None = Field(
        None, max_length=50, description="Sampling strata; the covariates by default."
    )
    weight_baseline: bool = True


class Model(Options):
    link: LinkName = "probit"
    marker_model: MarkerModelName = "latent"
    mixing: Literal["multinomial", "bayes"] = "multinomial"
    fixed: dict[Name, Moderate] = Field({}, description="Terms held at a value, not estimated.")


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


class Analysis(Options):
    """Which column plays which role, and the model to fit."""

    arm: Arm
    outcome: Event
    marker: Marker
    early_event: Event | None = None
    baseline: Baseline | None = None
    covariates: list[Covariate] = Field([], max_length=50)
    id_column: Name | None = Field(None, description="Checked for duplicated participants.")
    drop_incomplete: bool = Field(
        False, description="Leave out, and count, rows with a missing arm, outcome or covariate."
    )
    missing_values: list[Label] = Field(
        [], max_length=100, description="Further codes for 'no result'."
    )
    below_limit_values: list[Label] = Field(
        [], max_length=100, description="Further codes for 'not detected'."
    )
    sampling: Sampling = Sampling()
    model: Model = Model()
    contrast: ContrastName = "ve"
    grid: Grid = Grid()
    surface: Surface | None = None
    sensitivity: Sensitivity | None = None
    targets: list[Annotated[float, Field(ge=-100, lt=1)]] = Field(
        [0.5, 0.7, 0.9], max_length=20, description="Efficacies whose thresholds are reported."
    )
    tests: Tests = Tests()
    inference: Inference = Inference()


def column_of(covariate: Covariate) -> str:
    return covariate if isinstance(covariate, str) else covariate.column
