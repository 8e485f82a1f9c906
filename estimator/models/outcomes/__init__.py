"""The kinds of outcome. A new one is a file here, an entry below, and its name in the request."""

from estimator.models.outcomes.binary import Binary
from estimator.models.outcomes.continuous import Continuous
from estimator.models.outcomes.count import Count
from estimator.models.outcomes.outcome import Outcome
from estimator.models.outcomes.time_to_event import TimeToEvent
from estimator.request import Endpoint, Model, OutcomeKind

OUTCOMES: dict[OutcomeKind, type[Outcome]] = {
    "binary": Binary,
    "time_to_event": TimeToEvent,
    "count": Count,
    "continuous": Continuous,
}


def outcome_of(asked: Endpoint, model: Model | None = None, unit: float = 1.0) -> Outcome:
    return OUTCOMES[asked.kind](asked, model or Model(link=None), unit)
