"""What a kind of outcome must supply: how it is read, its likelihood, and what is observed."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimator.models.measures import Measure
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.chain_rule import summing_matrix
from estimator.request import Event, Model
from estimator.trial.columns import Columns
from estimator.trial.findings import Findings
from estimator.trial.participants import Endpoints
from estimator.trial.row_selection import Selection

COLUMN = "/outcome/column"

Observer = Callable[[Floats], Floats]
"""Weights (row, batch) → each group's observed risk (group, batch)."""


class Kernel(NamedTuple):
    """f(outcome | η) and its two derivatives in η, each over exp(log_scale): (row, node, batch)."""

    value: Floats
    slope: Floats
    curvature: Floats
    log_scale: Floats | float = 0.0


@dataclass(frozen=True)
class Outcome(ABC):
    """One kind, set up for one request. η is the risk model's linear predictor."""

    asked: Event
    model: Model

    @staticmethod
    @abstractmethod
    def columns(columns: Columns, asked: Event) -> list[pd.Series] | None:
        """Those that every participant needs a value in; None if one was not found."""

    @staticmethod
    @abstractmethod
    def read(
        found: list[pd.Series], asked: Event, selection: Selection, findings: Findings
    ) -> Endpoints | None:
        """For the selected rows; None if the columns are at fault."""

    @property
    @abstractmethod
    def measure(self) -> Measure: ...

    @property
    @abstractmethod
    def weak_identification(self) -> float:
        """The largest SE(β₂) · SD(S) that still counts as identified."""

    @abstractmethod
    def expected(self, predictor: Floats) -> Floats:
        """What the curves show for someone with this η."""

    @abstractmethod
    def kernel(self, predictor: Floats, endpoints: Endpoints) -> Kernel: ...

    @abstractmethod
    def flat_predictor(self, endpoints: Endpoints) -> float:
        """The η that suits these participants if it is the same for all."""

    @abstractmethod
    def observer(self, endpoints: Endpoints, group: Integers, groups: int) -> Observer:
        """What `expected` is, with no model."""


def ratio_observer(
    numerator: Floats, denominator: Floats | None, group: Integers, groups: int
) -> Observer:
    above, below = (summing_matrix(group, groups, each) for each in (numerator, denominator))
    return lambda weights: np.asarray((above @ weights) / (below @ weights))
