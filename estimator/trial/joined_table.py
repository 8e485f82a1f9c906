"""A trial's table, with columns that came from the readings' table."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimator.trial.table import Column, Table


@dataclass(frozen=True)
class JoinedTable(Table):
    trial: Table
    readings: Table
    value_column: str
    origins: dict[str, pd.Series]
    """For each joined column, the rows of the readings' file, indexed by those of the trial's."""

    def values(self, column: Column) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Neither file is evidence on the other's decimal mark."""
        if column.name in self.origins:
            return self.readings.values(replace(column, name=self.value_column))
        return self.trial.values(column)
