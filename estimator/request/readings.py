"""Assay results that come one to a row, in a table of their own."""

from typing import Annotated

from pydantic import Field

from estimator.frozen import Options
from estimator.request.columns import Label, Name

Selector = Annotated[dict[Name, Label], Field(max_length=20)]


class ReadingsTable(Options):
    dataset_id: str | None = Field(
        None, max_length=100, description="The upload that holds them. It has `id_column` too."
    )
    value_column: Name = Field(description="Its column of results.")
    columns: dict[Name, Selector] = Field(
        min_length=1,
        max_length=2000,
        description="For each new column, the values that its rows have in other columns.",
    )
