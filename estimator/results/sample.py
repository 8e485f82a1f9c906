"""Who was analysed, and who was measured."""

from typing import Literal

from pydantic import Field

from estimator.frozen import Record
from estimator.results.values import ArmName


class Pattern(Record):
    """Who has which readings. A placebo recipient's marker is a closeout reading."""

    arm: ArmName
    event: bool
    both: int
    marker_only: int
    baseline_only: int
    neither: int

    @property
    def total(self) -> int:
        return self.both + self.marker_only + self.baseline_only + self.neither


class Censoring(Record):
    limit: float | None
    upper_limit: float | None = None
    at_limit: Literal["censored", "detected"] | None
    measured: int
    below: int
    above: int = 0


class RowCounts(Record):
    rows: int
    analysed: int
    filtered_out: int = Field(0, description="Rows that `where` left out.")
    early_events: int
    ended_before_marker: int = Field(
        0, description="Left out, as follow-up ended without an event by `marker_time`."
    )
    dropped: int = Field(description="Rows left out by `drop_incomplete`.")


class Sample(RowCounts):
    readings_unused: int = Field(
        0, description="Markers of those whose time ended by `marker_time`, with or without one."
    )
    design: Literal["bip", "bip_cpv"]
    levels: int
    baselines_filled: int = Field(description="Baselines taken from placebo markers.")
    patterns: list[Pattern]
    censoring: dict[str, Censoring] = Field(description="For the marker, baseline and closeout.")


class Level(Record):
    covariates: dict[str, str]
    share: float
