"""Which column plays which role, and how its values are to be read."""

import sys
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from estimator.frozen import Options

_BEYOND_PRINTING = 10**sys.int_info.default_max_str_digits


def _printable(code: int) -> int:
    if abs(code) >= _BEYOND_PRINTING:
        raise ValueError("the number has thousands of digits: give the code that the file holds")
    return code


Name = Annotated[str, Field(min_length=1, max_length=500)]
Label = (
    bool
    | Annotated[int, AfterValidator(_printable)]
    | float
    | Annotated[str, Field(max_length=500)]
)
Moderate = Annotated[float, Field(ge=-1e15, le=1e15)]
Positive = Annotated[float, Field(gt=0, le=1e15)]
TransformName = Literal["none", "log10", "log2", "ln"]


def _increasing(values: list[float]) -> list[float]:
    if any(low >= high for low, high in pairwise(values)):
        raise ValueError("the values must increase")
    return values


INCREASING = AfterValidator(_increasing)
MOST_PARTS = 50


def _plain_if_one(column: str | list[str]) -> str | list[str]:
    if isinstance(column, str):
        return column
    if not 1 <= len(column) <= MOST_PARTS:
        raise ValueError(f"a list must name from 1 to {MOST_PARTS} columns")
    return column[0] if len(column) == 1 else column


AssayColumn = Annotated[Name | list[Name], AfterValidator(_plain_if_one)]


def reading_name(column: str | list[str]) -> str:
    """What messages and figures call the reading."""
    names = [column] if isinstance(column, str) else column
    return names[0] if len(names) == 1 else f"mean({', '.join(names)})"


def parts_by_pointer(pointer: str, column: str | list[str] | None) -> dict[str, str]:
    if isinstance(column, list):
        return {f"{pointer}/{index}": name for index, name in enumerate(column)}
    return {pointer: column} if column else {}


class Arm(Options):
    column: Name
    vaccine: Label = Field(1, description="The value that marks a vaccinee.")


class Event(Options):
    column: Name
    event: Label = Field(1, description="The value that marks an event.")


class Assay(Options):
    column: AssayColumn = Field(
        description="A list gives the mean on the transformed scale, each part within the limits."
    )
    limit: Moderate | None = Field(None, description="Lower limit, in the file's units.")
    at_limit: Literal["auto", "censored", "detected"] = Field(
        "auto", description="What a reading equal to the limit is."
    )
    transform: TransformName = "none"

    @property
    def label(self) -> str:
        return reading_name(self.column)

    @model_validator(mode="after")
    def _limit_has_a_logarithm(self) -> Self:
        if self.transform != "none" and self.limit is not None and self.limit <= 0:
            raise ValueError("limit must be positive under a log: give it in the file's units")
        return self


class Marker(Assay):
    upper_limit: Moderate | None = Field(None, description="Readings from here up are censored.")
    closeout_column: AssayColumn | None = Field(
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
        if self.kind == "categorical" and isinstance(self.column, list):
            raise ValueError("a categorical baseline has no mean: name one column")
        return self
