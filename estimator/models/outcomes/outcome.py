"""What a kind of outcome must supply: how it is read, its likelihood, and what is observed."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from estimator.models.measures import Measure
from estimator.models.regressions.regression import Regression
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.numerics.chain_rule import summing_matrix
from estimator.numerics.newton import Evaluation
from estimator.request import Endpoint, Model
from estimator.results import Notice, OutcomeCheck
from estimator.trial.columns import Columns
from estimator.trial.findings import Findings
from estimator.trial.participants import Cohort, Endpoints
from estimator.trial.row_selection import Selection

Observer = Callable[[Floats], Floats]
"""Weights (row, batch) → each group's observed risk (group, batch)."""


class Kernel(NamedTuple):
    """f(outcome | η) and its two derivatives in η, each over exp(log_scale): (row, node, batch)."""

    value: Floats
    slope: Floats
    curvature: Floats
    log_scale: Floats | float = 0.0


class Offset(NamedTuple):
    """What each row adds to η before the kernel sees it, through the outcome's own parameters."""

    value: Floats
    jacobian: Floats
    """(row, own parameter, batch)."""
    rest: Callable[[Floats, Floats], Evaluation]
    """(weights, weighted scores in η) → the log-likelihood that lies outside the kernel, with its
    derivatives in the own parameters. The Hessian includes the offset's curvature."""


class Drawn(NamedTuple):
    """Simulated outcomes."""

    case: Flags
    columns: list[Floats | Integers]


@dataclass(frozen=True)
class Words:
    quantity: str
    """What `risk_vaccine` and `risk_placebo` hold."""
    model: str
    """Completes "The outcome followed"."""
    observed: str
    """What the observed overall effect compares."""


@dataclass(frozen=True)
class Evidence:
    """What a fit offers to the checks on its outcome."""

    vaccine: Flags
    everyone: Endpoints
    measured: Endpoints
    """Of the vaccinees whose readings are all known."""
    weights: Floats
    predictor: Floats
    own: Floats
    overall: Callable[[Floats], Floats]
    """Shifts of the intercept → each arm's fitted overall risk under each: (arm, shift)."""


@dataclass(frozen=True)
class Outcome(ABC):
    """One kind, set up for one request. η is the risk model's linear predictor.

    `own` is always the outcome's own parameters, such as a hazard's shape: (parameter, batch).
    """

    asked: Endpoint
    model: Model
    unit: float = 1.0
    """A change of η that is of ordinary size."""
    by_rank: bool = False
    """Whether only the order of the times is used, so that a time of 0 does no harm."""

    takes: ClassVar[frozenset[str]]
    """The optional fields of `outcome` and `model` that have a meaning for this kind."""
    needs: ClassVar[frozenset[str]] = frozenset()
    drawn_columns: ClassVar[tuple[str, ...]]
    """Their names in a simulated trial: the outcome's, and then the time's if there is one."""
    cost: ClassVar[int] = 1
    """Roughly how many replicates of a binary outcome one replicate is worth."""

    @abstractmethod
    def columns(self, columns: Columns) -> list[pd.Series] | None:
        """Those that every participant needs a value in; None if one was not found."""

    @abstractmethod
    def read(
        self, found: list[pd.Series], selection: Selection, findings: Findings
    ) -> Endpoints | None:
        """For the selected rows; None if the columns are at fault."""

    def lacks(self, arm: Endpoints) -> tuple[str, str] | None:
        """A fault's code, and what an arm would need to be modelled."""
        return None if arm.case.any() else ("no_cases", "cases")

    def settled(self, endpoints: Endpoints, findings: Findings) -> Self:
        """With the defaults that depend on the data."""
        return self

    def cautions(self, cohort: Cohort) -> list[Notice]:
        """Warnings that need no fit, and so hold for every question asked of the trial."""
        return []

    @property
    @abstractmethod
    def measure(self) -> Measure: ...

    @property
    @abstractmethod
    def words(self) -> Words: ...

    @property
    def weak_identification(self) -> float:
        """The largest SE(β₂) · SD(S), in units, that still counts as identified."""
        return 0.5

    @property
    def parameters(self) -> dict[str, float]:
        """The own parameters' names, and where their search starts."""
        return {}

    def logarithms(self, own: Floats) -> Floats:
        """Of the own parameters as they are reported."""
        return np.log(own)

    @abstractmethod
    def expected(self, predictor: Floats, own: Floats) -> Floats:
        """What the curves show for someone with this η."""

    @abstractmethod
    def draw(
        self, predictor: Floats, own: Floats, watched: Floats, random: np.random.Generator
    ) -> Drawn:
        """For participants with these η, who can be watched for so long."""

    def own_from(self, reported: Floats) -> Floats:
        """The own parameters, from the values that a result reports."""
        return reported

    def log_exposure(self, own: Floats, time: float) -> float:
        """What being watched for so long adds to η."""
        return 0.0

    @abstractmethod
    def kernel(self, predictor: Floats, endpoints: Endpoints) -> Kernel: ...

    def offset(self, own: Floats, endpoints: Endpoints) -> Offset | None:
        return None

    def constant(self, endpoints: Endpoints) -> float:
        """The part of the log-likelihood that no parameter changes."""
        return 0.0

    def through(self, evaluate: Callable[[Floats], Evaluation], parameters: Floats) -> Evaluation:
        """For a kind whose kernel and offset take the parameters in another form."""
        return evaluate(parameters)

    def shifts(self, endpoints: Endpoints) -> Floats:
        """(row, own parameter): roughly what each adds to η, by which Newton's steps are sized."""
        return np.zeros((len(endpoints.case), len(self.parameters)))

    def pieces(self, endpoints: Endpoints) -> Integers:
        """Divides the rows so that, within each part, f is smooth in the endpoints' numbers."""
        return np.zeros(len(endpoints.case), dtype=int)

    def nodes(self, order: int) -> list[int]:
        """How many stand for each of those numbers. It must grow with every order."""
        return []

    @abstractmethod
    def flat_predictor(self, endpoints: Endpoints) -> float:
        """The η that suits these participants if it is the same for all."""

    @abstractmethod
    def observer(self, endpoints: Endpoints, group: Integers, groups: int) -> Observer:
        """What `expected` is, with no model."""

    @abstractmethod
    def regression(self, endpoints: Endpoints) -> Regression:
        """The usual one, for participants whose terms are all known."""

    def incidence(
        self, endpoints: Endpoints, group: Integers, groups: int, weights: Floats
    ) -> tuple[Floats, Floats] | None:
        """Some times, and each group's observed risk by each. None if time is not seen."""
        return None

    def check(self, evidence: Evidence) -> tuple[OutcomeCheck, list[Notice]]:
        return OutcomeCheck(), []


def ratio_observer(
    numerator: Floats, denominator: Floats | None, group: Integers, groups: int
) -> Observer:
    above, below = (summing_matrix(group, groups, each) for each in (numerator, denominator))
    return lambda weights: np.asarray((above @ weights) / (below @ weights))
