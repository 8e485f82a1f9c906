"""Follow-up from dates."""

import pandas as pd

from estimator.request import DateColumns
from estimator.trial.cells import Cells


def days_between(start: Cells, end: Cells, asked: DateColumns) -> pd.Series:
    raise NotImplementedError


def days_to_visit(start: Cells, end: Cells, visit: Cells, asked: DateColumns) -> pd.Series:
    raise NotImplementedError
