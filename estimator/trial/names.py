"""Matches the names that people write, overlooking case and typography."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from estimator.errors import name_values
from estimator.request import TrialRequest, named_columns
from estimator.trial.findings import Findings

TYPOGRAPHY = str.maketrans("‘’“”‐–—−", "''\"\"----", "\u00ad\u200b\ufeff")


def fold(text: str) -> str:
    """Text without the differences of case, spacing and typography that people overlook."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY).casefold().split())


def words_of(text: str) -> list[str]:
    """The runs of letters in a name such as wt.D57 or logTiter, in lower case."""
    return re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def matches(wanted: str, names: Sequence[str]) -> list[int]:
    exact = [index for index, name in enumerate(names) if name == wanted]
    return exact or [index for index, name in enumerate(names) if fold(name) == fold(wanted)]


def suggest(wanted: str, names: Sequence[str]) -> str:
    by_folded = {fold(name): name for name in names}
    near = difflib.get_close_matches(fold(wanted), by_folded, n=3)
    if near:
        return f"Did you mean {name_values([by_folded[name] for name in near])}?"
    return f"Choose from {name_values(names, most=15)}."


def locate(names: Sequence[str], request: TrialRequest, findings: Findings) -> dict[str, int]:
    """The position of each named column that can be found, by pointer."""
    located: dict[str, int] = {}
    roles: dict[int, str] = {}
    for pointer, wanted in named_columns(request).items():
        found = matches(wanted, names)
        if not found:
            detail = f"The data have no column {wanted!r}. {suggest(wanted, names)}"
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
