"""Matches the names that people write, overlooking case and typography."""

import difflib
import heapq
import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise

from estimator.errors import name_values
from estimator.request import TrialRequest, named_columns
from estimator.trial.findings import Findings

FAULTS_WITH_SUGGESTIONS = 50
COMPARED_LETTER_PAIRS = 50_000
TYPOGRAPHY = str.maketrans("‘’“”‐–—−", "''\"\"----", "\u00ad\u200b\ufeff")


def fold(text: str) -> str:
    """Text without the differences of case, spacing and typography that people overlook."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY).casefold().split())


def words_of(text: str) -> list[str]:
    """The runs of letters in a name such as wt.D57 or logTiter, in lower case."""
    return re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    alike = _positions(tuple(names)).get(fold(wanted), [])
    return [index for index in alike if names[index] == wanted] or list(alike)


def positions_by_fold(names: Iterable[str]) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        positions.setdefault(fold(name), []).append(index)
    return positions


_positions = lru_cache(maxsize=4)(positions_by_fold)
"""A request can seek thousands of names among the same columns."""


def suggest(wanted: str, names: Sequence[str], findings: Findings) -> str:
    """Near names are slow to find, so they are sought only for the first faults."""
    near, by_folded = [], _positions(tuple(names))
    if len(findings.faults) < FAULTS_WITH_SUGGESTIONS:
        near = difflib.get_close_matches(fold(wanted), _likeliest(fold(wanted), by_folded), n=3)
    if near:
        return f"Did you mean {name_values([names[by_folded[name][-1]] for name in near])}?"
    return f"Choose from {name_values(names, most=15)}."


def _likeliest(wanted: str, names: Collection[str]) -> list[str]:
    """As many as difflib can compare quickly, which is fewer for a long name."""
    most = max(3, COMPARED_LETTER_PAIRS // max(len(wanted), 1) ** 2)
    if len(names) <= most:
        return list(names)
    pairs = set(pairwise(wanted))
    return heapq.nsmallest(most, names, lambda name: len(pairs ^ set(pairwise(name))))


def locate(names: Sequence[str], request: TrialRequest, findings: Findings) -> dict[str, int]:
    """The position of each named column that can be found, by pointer."""
    located: dict[str, int] = {}
    roles: dict[int, str] = {}
    for pointer, wanted in named_columns(request).items():
        found = matches(wanted, names)
        if not found:
            detail = f"The data have no column {wanted!r}. {suggest(wanted, names, findings)}"
            findings.refuse("unknown_column", detail, pointer, wanted)
        elif len(found) > 1:
            detail = (
                f"{len(found)} columns match {wanted!r}: {name_values([names[i] for i in found])}. "
                "Give the exact name, or rename them in the file."
            )
            findings.refuse("ambiguous_column", detail, pointer, wanted)
        elif found[0] in roles and not _may_share(roles[found[0]], pointer):
            detail = (
                f"Column {wanted!r} is named by both {roles[found[0]]} and {pointer}. "
                "Give each role a column of its own."
            )
            findings.refuse("column_reused", detail, pointer, wanted)
        else:
            located[pointer], roles[found[0]] = found[0], pointer
    return located


def _may_share(earlier: str, pointer: str) -> bool:
    """A stratum may be any column, and the markers of a panel may share theirs."""
    first, second = earlier.split("/"), pointer.split("/")
    two_markers = first[1] == second[1] == "markers" and first[2] != second[2]
    return two_markers or pointer.startswith("/sampling/strata")
