"""The labels of special missing values such as `.b`, which count only in an assay's column."""

import re
from collections.abc import Sequence

from estimator.trial import spellings

CODE_AND_LABEL = " \N{RIGHTWARDS ARROW} "
"""Joins the two in the label of a value that SPSS declares missing."""
_OF_A_LIMIT = re.compile(
    r"^[<>≤≥]|\b(below|under|less than|above|[lu]?lo[qd]|limit"
    r"|(un|non)?detect\w*|(sero)?negative)\b"
)
_LIMIT_WORDS = spellings.BELOW_LIMIT | spellings.ABOVE_LIMIT | spellings.AMBIGUOUS


def ordinary(labels: dict[str, str]) -> dict[str, str]:
    return {code: label for code, label in labels.items() if not is_special(code)}


def as_readings(
    labels: dict[str, str], below: Sequence[object] = (), missing: Sequence[object] = ()
) -> dict[str, str]:
    """A special value stays missing unless it is listed as `below`, or its label tells of a limit.

    Such a label is then read, or refused, as if it stood in the cell.
    """
    kept = ordinary(labels)
    for code in labels.keys() - kept.keys():
        known_as = [code, *labels[code].split(CODE_AND_LABEL, 1)]
        keys, label = set(map(_key, known_as)) - {""}, spellings.canonical(known_as[-1])
        if not keys.isdisjoint(map(_key, missing)):
            continue
        if not keys.isdisjoint(map(_key, below)):
            kept[code] = "<LLOQ"
        elif label in _LIMIT_WORDS or _OF_A_LIMIT.search(label):
            kept[code] = known_as[-1].strip()
    return kept


def is_special(code: str) -> bool:
    return code.startswith(".") and code.lower() in spellings.ALWAYS_MISSING


def _key(value: object) -> str:
    return spellings.canonical(str(value)).removesuffix(".0")
