"""The kinds of outcome. A new one is a file here, an entry below, and its name in the request."""

from estimator.models.outcomes.binary import Binary
from estimator.models.outcomes.outcome import Outcome

OUTCOMES: dict[str, type[Outcome]] = {"binary": Binary}
