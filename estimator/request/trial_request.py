"""What every question asked of a trial's table has in common."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from estimator.frozen import Options, unset
from estimator.request.answers import ContrastName, Inference
from estimator.request.columns import Arm, Event, Label, Name
from estimator.request.covariates import Covariate, column_of
from estimator.request.endpoint import DateColumns, Endpoint
from estimator.request.readings import ReadingsTable


class Sampling(Options):
    strata: list[Covariate] | None = Field(
        None, max_length=50, description="Sampling strata; the categorical covariates by default."
    )
    weight_baseline: bool = True
    whole_cohort: bool = Field(
        False, description="Confirms that the file holds every participant, assayed or not."
    )


class TrialRequest(Options):
    arm: Arm
    outcome: Endpoint
    early_event: Event | None = None
    covariates: list[Covariate] = Field([], max_length=50)
    id_column: Name | None = Field(None, description="Checked for duplicated participants.")
    where: dict[Name, Label | Annotated[list[Label], Field(min_length=1, max_length=500)]] = Field(
        {}, max_length=50, description="Keeps the rows that hold, in each column, such a value."
    )
    drop_incomplete: bool = Field(
        False, description="Leave out, and count, rows with a missing arm, outcome or covariate."
    )
    missing_values: list[Label] = Field(
        [], max_length=100, description="Further codes for 'no result'."
    )
    below_limit_values: list[Label] = Field(
        [], max_length=100, description="Further codes for 'not detected'."
    )
    readings: ReadingsTable | None = Field(
        None, description="Assay results that come one to a row, joined on `id_column`."
    )
    sampling: Sampling = Sampling()
    contrast: ContrastName = Field("ve", description="risk_difference for a continuous outcome.")
    targets: list[Annotated[float, Field(ge=-100, lt=1)]] = Field(
        [0.5, 0.7, 0.9], max_length=20, description="Efficacies whose thresholds are reported."
    )
    inference: Inference = Inference()

    @model_validator(mode="after")
    def _defaults_suit_the_outcome(self) -> Self:
        if self.outcome.kind == "continuous":
            vars(self).update(unset(self, contrast="risk_difference", targets=[]))
        return self

    def _named_columns(self) -> dict[str, str | None]:
        """Each column that the request may name, by the JSON pointer of the field that does."""
        time, visit = self.outcome.time_column, self.outcome.marker_time
        times = (
            {"/outcome/time_column/start": time.start, "/outcome/time_column/end": time.end}
            if isinstance(time, DateColumns)
            else {"/outcome/time_column": time}
        )
        named = {
            "/arm/column": self.arm.column,
            "/outcome/column": self.outcome.column,
            **times,
            "/outcome/marker_time": visit if isinstance(visit, str) else None,
            "/early_event/column": self.early_event.column if self.early_event else None,
            **self._assay_columns(),
            "/id_column": self.id_column,
        }
        listed = {"covariates": self.covariates, "sampling/strata": self.sampling.strata or []}
        return named | {
            f"/{field}/{index}": column_of(item)
            for field, items in listed.items()
            for index, item in enumerate(items)
        }

    def _assay_columns(self) -> dict[str, str | None]:
        return {}


def named_columns(request: TrialRequest) -> dict[str, str]:
    return {pointer: name for pointer, name in request._named_columns().items() if name}
