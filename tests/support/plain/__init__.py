"""The estimator written plainly, to compare the tuned one with.

Each row is integrated by itself, over the uncensored readings, with many Legendre nodes. Only
identical rows are merged, and derivatives are finite differences. It shares no code with the
estimator.
"""

from tests.support.plain.comparison import disagreements, parameters_of
from tests.support.plain.fit import Plain
from tests.support.plain.maximise import derivatives

__all__ = ["Plain", "derivatives", "disagreements", "parameters_of"]
