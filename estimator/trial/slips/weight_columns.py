"""Finds sampling weights among the columns that the request does not name."""

import re

import numpy as np

from estimator.numerics.arrays import Flags, Floats
from estimator.trial.columns import Columns
from estimator.trial.names import words_of
from estimator.trial.participants import Cohort
from estimator.trial.row_selection import Selection

_WEIGHT = "(wt|wgt|wght|weight)s?"
OF_SAMPLING = re.compile(
    rf"\b(s?ip[stc]?ws?|(samp\w*|smp|svy|survey|design|ip[sw]?|inv\w*|prob|p|cc|ph\w*) ?{_WEIGHT}"
    rf"|{_WEIGHT} ?(samp\w*|ipw|cc)|inv(erse)? ?prob\w*)\b"
)
OF_ANYTHING = re.compile(rf"{_WEIGHT}\b|\b{_WEIGHT}|^s?w$")
OF_BODIES = re.compile(r"kgs?\b|lbs?\b|\b(g|grams?|pounds|z)\b|body|birth")
NEARLY_ALL = 0.85
MORE_THAN_THE_FILE = 1.25
MOST_STRATA = 40


def weights_beyond_the_file(
    columns: Columns, selection: Selection, cohort: Cohort, assayed: Flags
) -> str | None:
    """The name of a column by which the assayed vaccinees stand for people who have no row."""
    vaccinees = cohort.vaccine.sum()
    for cells in columns.unnamed(_may_be_weights):
        weights = np.where(cells.exact, cells.values, np.nan)[cells.column.codes][selection.kept]
        weighted = cohort.vaccine & assayed & (weights > 0)
        if not weighted.any() or (weights < 0).any():
            continue
        own, name = weights[weighted], cells.column.name
        by_outcome = _cases_weigh_less(own, cohort.case[weighted])
        if not (by_outcome or OF_SAMPLING.search(_spaced(name)) or _are_inverse_fractions(own)):
            continue
        # Weights that were rescaled add up to anything, but a whole cohort has no use for them.
        rescaled = by_outcome and weighted.sum() >= NEARLY_ALL * vaccinees
        if rescaled or own.sum() > MORE_THAN_THE_FILE * vaccinees:
            return name
    return None


def _spaced(name: str) -> str:
    return " ".join(words_of(name))


def _may_be_weights(name: str) -> bool:
    words = _spaced(name)
    named = OF_SAMPLING.search(words) or OF_ANYTHING.search(words)
    return bool(named) and not OF_BODIES.search(words)


def _cases_weigh_less(weights: Floats, case: Flags) -> bool:
    if min(case.sum(), (~case).sum()) < 5:
        return False
    return bool(1.5 * np.median(weights[case]) < np.quantile(weights[~case], 0.25))


def _are_inverse_fractions(weights: Floats) -> bool:
    """Many are exactly 1, or a few values recur that are too unround to come from a scale."""
    distinct = np.unique(weights)
    if distinct[0] == 1 and np.mean(weights == 1) >= 0.05:
        return True
    few = len(distinct) <= min(MOST_STRATA, len(weights) / 5)
    unround = not np.allclose(distinct, distinct.round(1), atol=1e-4)
    return bool(few and (unround or len(distinct) <= 2))
