"""What every question asked of a trial's table has in common."""

from typing import Annotated

from pydantic import Field

from estimator.frozen import Options
from estimator.request.answers import ContrastName, Inference
from estimator.request.columns import Arm, Covariate, Event, Label, Name, column_of


class Sampling(Options):
    strata: list[Covariate] | None = Field(
        None, max_length=50, description="Sampling strata; the covariates by default."
    )
    weight_baseline: bool = True


class TrialRequest(Options):
    arm: Arm
    outcome: Event
    early_event: Event | None = None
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
    contrast: ContrastName = "ve"
    targets: list[Annotated[float, Field(ge=-100, lt=1)]] = Field(
        [0.5, 0.7, 0.9], max_length=20, description="Efficacies whose thresholds are reported."
    )
    inference: Inference = Inference()

    def _named_columns(self) -> dict[str, str | None]:
        """Each column that the request may name, by the JSON pointer of the field that does."""
        named = {
            "/arm/column": self.arm.column,
            "/outcome/column": self.outcome.column,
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
