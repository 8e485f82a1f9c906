"""The outcome, and the follow-up over which it was seen."""

from typing import Annotated, Literal

from pydantic import Field

from estimator.frozen import Options
from estimator.request.columns import Event, Name, Positive

OutcomeKind = Literal["binary", "time_to_event", "count", "continuous"]


class DateColumns(Options):
    """A time in days, from one date to another."""

    start: Name
    end: Name
    order: Literal["day_first", "month_first"] | None = Field(
        None, description="Of dates such as 03/04/2021, if the columns leave it open."
    )
    count_first_day: bool = Field(False, description="Adds 1, as CDISC's AVAL does.")


class Endpoint(Event):
    kind: OutcomeKind = "binary"
    time_column: Name | DateColumns | None = Field(
        None, description="Follow-up: to the event or censoring, or over which a count was taken."
    )
    horizon: Positive | None = Field(None, description="The time by which risks are reported.")
    marker_time: Annotated[float, Field(ge=0, le=1e15)] | Name | None = Field(
        None,
        description="When the marker was taken: a number, or a column. Times then count from it.",
    )
