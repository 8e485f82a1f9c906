"""Tells a name from a value, for whoever looks for a table's header."""

import re

from estimator.trial import spellings
from estimator.trial.numbers import NUMBER_LIKE
from estimator.trial.table import PADDING

_NUMBER_LIKE = re.compile(NUMBER_LIKE)


def is_name(cell: str) -> bool:
    text = spellings.canonical(cell.strip(PADDING))
    codes = spellings.NO_RESULT, spellings.BELOW_LIMIT, spellings.ABOVE_LIMIT, spellings.AMBIGUOUS
    return not (any(text in words for words in codes) or _NUMBER_LIKE.fullmatch(text))
