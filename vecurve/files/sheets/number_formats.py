"""Excel's number formats, as far as they show a number as <10 or >1280."""

import operator
import re
from functools import lru_cache
from typing import Any

from vecurve.files.json_records import spell

SIGNS = tuple("<>≤≥＜＞")
_TOKEN = re.compile(r'"[^"]*"|\[[^\[\]]*\]|[\\_*].|general|[1-9]\d*|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d+(?:\.\d*)?)\]")
_PLACEHOLDERS = {"0", "#", "?", "@", "general"}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


def has_sign(code: str) -> bool:
    return any(_lead(section)[0].startswith(SIGNS) for section in _sections(code))


def shown(value: Any, code: str) -> Any:
    """The text that the cell shows if that starts with a sign, and otherwise the value."""
    if isinstance(value, str) and value:
        section = next((each for each in _sections(code) if "@" in each), [])
    elif type(value) in (int, float):
        section = _section_for(value, [each for each in _sections(code) if "@" not in each])
    else:
        return value
    lead, then_value = _lead(section)
    return lead + spell(value) * then_value if lead.startswith(SIGNS) else value


@lru_cache(maxsize=256)
def _sections(code: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections


def _section_for(value: float, sections: list[list[str]]) -> list[str]:
    """Without conditions, the sections are for positive numbers, negative ones, and zero."""
    stated = [next(filter(None, map(_CONDITION.fullmatch, each)), None) for each in sections]
    usual = [value > 0, value < 0] if len(sections) > 2 else [value >= 0 or len(sections) == 1]
    for position, (section, condition) in enumerate(zip(sections, stated, strict=True)):
        if condition:
            applies = _COMPARISONS[condition[1]](value, float(condition[2]))
        else:
            applies = position >= len(usual) or usual[position]
        if applies:
            return section
    return []


def _lead(section: list[str]) -> tuple[str, bool]:
    """The text before the number, and whether the number is shown at all."""
    lead = ""
    for token in section:
        if token.lower() in _PLACEHOLDERS:
            return lead.lstrip(), True
        if token[0] not in "[_*":
            lead += token.strip('"').removeprefix("\\")
    return lead.strip(), False
