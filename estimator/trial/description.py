"""What was read from a file, for its owner to check."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from estimator.trial import numbers, spellings
from estimator.trial.parsing import Parsing
from estimator.trial.sentinels import likely_sentinels
from estimator.trial.table import Column, Table

LISTED_VALUES = 12
LONGEST_VALUE = 100


class ColumnDescription(BaseModel):
    name: str
    type: Literal["number", "reading", "text", "mixed", "empty"] = Field(
        description=(
            "A reading is a number that may be censored, such as <10. Mixed is mostly numbers."
        )
    )
    missing: int
    distinct: int
    below_limit: int
    above_limit: int
    minimum: float | None
    maximum: float | None
    values: list[str] = Field(
        description="The commonest values; of a mixed column, those that are not numbers."
    )
    likely_sentinels: list[float]


class Description(BaseModel):
    rows: int
    columns: list[ColumnDescription]
    parsing: Parsing


def describe(table: Table) -> Description:
    columns = [_describe_column(table, column) for column in table.columns]
    parsing = table.parsing
    if parsing.decimal is None and len(table.proven_decimals) == 1:
        parsing = parsing.model_copy(update={"decimal": next(iter(table.proven_decimals))})
    return Description(rows=len(table.row_numbers), columns=columns, parsing=parsing)


def _describe_column(table: Table, column: Column) -> ColumnDescription:
    column = column.labelled()
    (values, _), counts, bound = table.values(column), column.counts, column.numbers.bound
    below = (bound == numbers.BELOW) | column.among(spellings.BELOW_LIMIT)
    above = (bound == numbers.ABOVE) | column.among(spellings.ABOVE_LIMIT)
    missing, numeric = column.among(spellings.NO_RESULT), np.isfinite(values) | below | above
    words = ~numeric & ~missing
    kind: Literal["number", "reading", "text", "mixed", "empty"]
    if counts[words].sum() > counts[numeric].sum():
        kind, missing = "text", column.among(spellings.ALWAYS_MISSING)
    elif words.any():
        kind = "mixed"
    else:
        kind = "empty" if missing.all() else "reading" if (below | above).any() else "number"
    shown = np.flatnonzero(words if kind == "mixed" else ~missing)
    if kind != "mixed" and len(shown) > LISTED_VALUES:
        shown = shown[:0]  # Many values are measurements or identifiers, not categories.
    shown = shown[np.argsort(-counts[shown], kind="stable")[:LISTED_VALUES]]
    finite = values[np.isfinite(values)] if kind != "text" else values[:0]
    return ColumnDescription(
        name=column.name,
        type=kind,
        missing=counts[missing].sum(),
        distinct=(~missing).sum(),
        below_limit=counts[below].sum(),
        above_limit=counts[above].sum(),
        minimum=finite.min() if len(finite) else None,
        maximum=finite.max() if len(finite) else None,
        values=[text[:LONGEST_VALUE] for text in column.texts.take(shown).to_pylist()],
        likely_sentinels=likely_sentinels(values, counts) if len(finite) else [],
    )
