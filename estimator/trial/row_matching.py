"""Finds rows by a value that the request gives, or by the ids of another table."""

import re
from collections import Counter

import numpy as np

from estimator.numerics.arrays import Flags, Integers
from estimator.request import Label
from estimator.trial import numbers, spellings
from estimator.trial.names import fold
from estimator.trial.table import Column, Table
from estimator.trial.two_valued import as_number, label_key

WHOLE = re.compile(r"(\d+)(\.0+)?", re.ASCII)
NOBODY = -1


def rows_holding(table: Table, column: Column, wanted: Label) -> Flags:
    """A value that the column holds means that; else a label; else Y for yes, and the like."""
    word, number, key = fold(str(wanted)), as_number(wanted), label_key(wanted)
    found = np.array([fold(text) == word for text in column.texts.to_pylist()], dtype=bool)
    if number is not None:
        found |= (table.values(column)[0] == number) & (column.numbers.bound == numbers.EXACT)
    if not found.any():
        labels = [fold(text) for text in column.labelled().texts.to_pylist()]
        found = np.array([label == word for label in labels], dtype=bool)
        if not found.any():
            # F and N both mean no in a flag, but they are also two antigens.
            alike = [label_key(each) == key and not _letters(each, word) for each in labels]
            found = np.array(alike, dtype=bool)
    return np.asarray(found[column.codes])


def _letters(*texts: str) -> bool:
    return all(len(text) == 1 and text.isalpha() for text in texts)


def match_ids(known: Column, other: Column) -> tuple[Integers, Integers]:
    """A number for each row's participant in both columns; `NOBODY` if `known` lacks them.

    007, 7 and 7.0 are one participant, unless either column tells such spellings apart.
    """
    own, theirs = _ids(known), _ids(other)
    apart = {
        plain
        for ids in (own, theirs)
        for plain, count in Counter(map(_plain, set(ids))).items()
        if count > 1
    }
    own, theirs = ([i if _plain(i) in apart else _plain(i) for i in ids] for ids in (own, theirs))
    number = {key: index for index, key in enumerate(own) if key}
    first, second = (
        np.array([number.get(key, NOBODY) for key in keys], dtype=np.intp) for keys in (own, theirs)
    )
    return first[known.codes], second[other.codes]


def _ids(column: Column) -> list[str]:
    missing = column.among(spellings.ALWAYS_MISSING)
    texts = column.texts.to_pylist()
    return ["" if absent else fold(text) for text, absent in zip(texts, missing, strict=True)]


def _plain(identifier: str) -> str:
    whole = WHOLE.fullmatch(identifier)
    return whole[1].lstrip("0") or "0" if whole else identifier
