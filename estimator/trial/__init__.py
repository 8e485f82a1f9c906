"""A table becomes a trial: every rule by which a value is read, and the sampling weights."""

from estimator.trial.data_frames import table_of
from estimator.trial.description import Description, describe
from estimator.trial.error_cells import UNSAVED_FORMULA, is_error
from estimator.trial.header_cells import is_name
from estimator.trial.joining import join_readings
from estimator.trial.numbers import slashes_as_colons
from estimator.trial.parsing import Decimal, Parsing, Separator
from estimator.trial.special_missing import CODE_AND_LABEL
from estimator.trial.table import PADDING, Column, DateUnit, Table, clean_names

__all__ = [
    "CODE_AND_LABEL",
    "PADDING",
    "UNSAVED_FORMULA",
    "Column",
    "DateUnit",
    "Decimal",
    "Description",
    "Parsing",
    "Separator",
    "Table",
    "clean_names",
    "describe",
    "is_error",
    "is_name",
    "join_readings",
    "slashes_as_colons",
    "table_of",
]
