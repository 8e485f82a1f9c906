"""The laws of the readings, the outcomes and the contrasts: one small file for each choice."""

from estimator.models.contrasts import CONTRASTS
from estimator.models.links import LINKS
from estimator.models.outcomes import outcome_of
from estimator.models.outcomes.outcome import Outcome
from estimator.models.shapes import SHAPES

__all__ = ["CONTRASTS", "LINKS", "SHAPES", "Outcome", "outcome_of"]
