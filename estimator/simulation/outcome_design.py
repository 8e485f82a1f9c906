"""The part of a design that says which outcome is drawn, and for how long people are watched."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from estimator import request as options
from estimator.errors import name_values
from estimator.frozen import Options, unset
from estimator.models.outcomes import OUTCOMES, outcome_of
from estimator.models.outcomes.outcome import Outcome
from estimator.numerics.arrays import Floats
from estimator.request import INCREASING, Positive


class FollowUp(Options):
    """People enter evenly over `entry`, and the trial ends `duration` after the last of them."""

    duration: Positive | None = Field(None, description="The horizon by default, or 1.")
    entry: float = Field(0, ge=0, le=1e15)
    dropout: float = Field(
        0,
        ge=0,
        lt=1,
        description="The share lost within `duration`, at random and at a steady rate.",
    )


class OutcomeDesign(Options):
    outcome_kind: options.OutcomeKind = "binary"
    link: options.LinkName | None = Field("probit", description="Of a binary outcome; else null.")
    hazard: options.HazardName | None = Field(
        None, description="By default piecewise with breaks, weibull with a shape, or exponential."
    )
    breaks: Annotated[list[Positive], Field(max_length=20), INCREASING] | None = None
    outcome_model: dict[options.Name, Annotated[float, Field(ge=1e-9, le=1e9)]] = Field(
        {}, description="`shape`, `level[j]` or `sd`, as in a result. One left out is 1."
    )
    horizon: Positive | None = Field(None, description="The follow-up's duration by default.")
    follow_up: FollowUp | None = Field(None, description="Of a time to event or a count.")

    @model_validator(mode="after")
    def _suits_the_outcome(self) -> Self:
        if "link" not in self._takes:
            vars(self).update(unset(self, link=None))
        for field in ("link", "hazard", "breaks", "horizon", "follow_up"):
            taken = ("time_column" if field == "follow_up" else field) in self._takes
            if getattr(self, field) is not None and not taken:
                raise ValueError(
                    f"{field} has no meaning for a {self.outcome_kind} outcome: leave it out, or "
                    "change outcome_kind"
                )
        if self.breaks is not None and self._hazard() != "piecewise":
            raise ValueError(f"the {self.hazard} hazard has no breaks: leave one of them out")
        names = list(self.outcome().parameters)
        if unknown := [name for name in self.outcome_model if name not in names]:
            raise ValueError(
                f"outcome_model has no term {name_values(unknown)}; with this outcome_kind and "
                f"hazard it has {name_values(names) if names else 'none'}"
            )
        if self.horizon and self.horizon > self.duration():
            longest = self.duration() + (self.follow_up or FollowUp()).entry
            if self.horizon >= longest:
                raise ValueError(
                    f"nobody is followed beyond {longest:g}: lower horizon, or raise "
                    "follow_up.duration"
                )
        return self

    def endpoint(self) -> options.Endpoint:
        column, *time = OUTCOMES[self.outcome_kind].drawn_columns
        return options.Endpoint(
            kind=self.outcome_kind,
            column=column,
            time_column=time[0] if time else None,
            horizon=self.horizon or self.duration() if "horizon" in self._takes else None,
        )

    def outcome(self) -> Outcome:
        model = options.Model(link=self.link, hazard=self._hazard(), breaks=self.breaks)
        return outcome_of(self.endpoint(), model)

    def own_parameters(self) -> Floats:
        """(parameter, 1)."""
        return self.outcome().own_from(np.array([*self._outcome_terms().values()]).reshape(-1, 1))

    def duration(self) -> float:
        return (self.follow_up and self.follow_up.duration) or self.horizon or 1.0

    def draw_follow_up(self, size: int, random: np.random.Generator) -> Floats:
        plan, watched = self.follow_up or FollowUp(), np.full(size, self.duration(), dtype=float)
        if plan.entry:
            watched += random.uniform(0, plan.entry, size)
        if plan.dropout:
            mean_stay = -self.duration() / np.log1p(-plan.dropout)
            watched = np.minimum(watched, random.exponential(mean_stay, size))
        return watched

    @property
    def _takes(self) -> frozenset[str]:
        return OUTCOMES[self.outcome_kind].takes

    def _hazard(self) -> options.HazardName | None:
        if self.hazard or "hazard" not in self._takes:
            return self.hazard
        if self.breaks is not None:
            return "piecewise"
        return "weibull" if "shape" in self.outcome_model else "exponential"

    def _outcome_terms(self) -> dict[str, float]:
        return {name: self.outcome_model.get(name, 1.0) for name in self.outcome().parameters}

    def _outcome_defaults(self) -> dict[str, Any]:
        follow_up = (self.follow_up or FollowUp()).model_copy(update={"duration": self.duration()})
        return {
            "hazard": self._hazard(),
            "horizon": self.endpoint().horizon,
            "outcome_model": self._outcome_terms(),
            "follow_up": follow_up if "time_column" in self._takes else None,
        }
