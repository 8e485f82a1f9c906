"""Finds rows by a value that the request gives, or by the ids of another table."""

import re
from collections import Counter
from functools import cached_property

import numpy as np

from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.request import Label
from estimator.trial import numbers, spellings
from estimator.trial.names import fold, positions_by_fold
from estimator.trial.table import Column, Table
from estimator.trial.two_valued import as_number, label_key

WHOLE = re.compile(r"(\d+)(\.0+)?", re.ASCII)
NOBODY = -1


class ValueFinder:
    """Each text is folded once, however many values are sought in the column."""

    def __init__(self, table: Table, column: Column) -> None:
        self._table, self.column = table, column

    def texts_meaning(self, wanted: Label) -> Flags:
        """A value that the column holds means that; else a label; else Y for yes, and the like."""
        word, number = fold(str(wanted)), as_number(wanted)
        found = np.zeros(len(self.column.texts), dtype=bool)
        found[self._texts.get(word, [])] = True
        if number is not None:
            found |= self._exact == number
        if not found.any():
            found[self._labels.get(word, [])] = True
        if not found.any():
            for label in self._labels_by_key.get(label_key(wanted), []):
                # F and N both mean no in a flag, but they are also two antigens.
                found[self._labels[label]] = not _letters(label, word)
        return found

    @cached_property
    def _texts(self) -> dict[str, list[int]]:
        return positions_by_fold(self.column.texts.to_pylist())

    @cached_property
    def _labels(self) -> dict[str, list[int]]:
        if not self.column.labels:
            return self._texts
        return positions_by_fold(self.column.labelled().texts.to_pylist())

    @cached_property
    def _labels_by_key(self) -> dict[str, list[str]]:
        by_key: dict[str, list[str]] = {}
        for label in self._labels:
            by_key.setdefault(label_key(label), []).append(label)
        return by_key

    @cached_property
    def _exact(self) -> Floats:
        values, _ = self._table.values(self.column)
        return np.where(self.column.numbers.bound == numbers.EXACT, values, np.nan)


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
