"""The words that labs write in place of a number. All are compared in lower case."""

import re
import string

ALWAYS_MISSING = frozenset(
    ["", ".", "._", "n/a", "#n/a", "nan", "<na>", "null"]
    + [f".{letter}" for letter in string.ascii_lowercase]
)
"""Missing in any column."""
NO_RESULT = ALWAYS_MISSING | {
    "na",
    "n.a.",
    "none",
    "missing",
    "qns",
    "n.c.",
    "nc",
    "not done",
    "not tested",
}
"""Missing too, except in a text covariate, where NA may be North America."""
BELOW_LIMIT = frozenset(
    [f"{sign}{limit}" for sign in ("<", "<=", "≤") for limit in ("lloq", "loq", "llod", "lod")]
    + ["blq", "bloq", "blloq", "bql", "blod", "bld", "not detected", "undetectable"]
)
ABOVE_LIMIT = frozenset([f"{sign}uloq" for sign in (">", ">=", "≥")] + ["alq", "aloq"])
AMBIGUOUS = frozenset(["nd", "n.d.", "n.d", "n/d", "nr", "-", "--", "–", "—"])
"""Either 'not detected' or 'not done'."""

_AFTER_SIGN = re.compile(r"^([<>≤≥]=?) ")


def canonical(text: str) -> str:
    return _AFTER_SIGN.sub(r"\1", " ".join(text.lower().split()))
