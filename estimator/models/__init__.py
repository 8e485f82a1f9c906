"""The laws of the readings, the outcomes and the contrasts: one small file for each choice."""

from estimator.models.contrasts import CONTRASTS
from estimator.models.links import LINKS

__all__ = ["CONTRASTS", "LINKS"]
