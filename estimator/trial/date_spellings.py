"""Dates as people and programs write them. A time of day and its zone are passed over."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimator.numerics.arrays import Flags, Floats

Order = Literal["day_first", "month_first", "year_first"]

YEARS = (1901, 2199)
"""Beyond these lie typing errors, and codes such as 1900-01-01 and 9999-12-31."""
FIRST_SHORT_YEAR = 69
"""POSIX's rule: 69 is 1969, and 68 is 2068."""

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), start=1)
    for spelling in (name, name[:3])
} | {"sept": 9}

_NAME = r"[a-z]{3,9}"
_DAY, _YEAR = r"(?P<day>\d\d?)", r"(?P<year>\d{4}|\d\d)"
_TIME = (
    r"(?:(?:t|:|,? +)(?:[01]?\d|2[0-3])(?::[0-5]\d(?::[0-6]\d(?:[.,]\d+)?)?)?"
    r"(?: ?[ap]m)?(?: ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?))?)?"
)
_YEAR_FIRST = (
    rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?|{_NAME})[-/.]{_DAY}{_TIME}",
    r"(?P<year>(?:19|20|21)\d\d)(?P<month>\d\d)(?P<day>\d\d)(?:t\d{4,6}z?)?",
)
_MONTH_NAMED = (
    rf"{_DAY}[-/. ]?(?P<month>{_NAME})[-/. ]?{_YEAR}{_TIME}",
    rf"(?P<month>{_NAME})\.? {_DAY},? (?P<year>\d{{4}}){_TIME}",
)
_EITHER_ORDER = rf"{_DAY}[-/.](?P<month>\d\d?)[-/.]{_YEAR}{_TIME}"
_UNKNOWN = r"(?:unk?|uk|nk|x+|\?+|-+|00)"
_PARTIAL = (
    rf"\d{{4}}(?:[-/](?:\d\d?|{_UNKNOWN}))?(?:[-/]{_UNKNOWN})?|\d{{4}}-{_UNKNOWN}-\d\d"
    rf"|(?:{_UNKNOWN}[-/. ]?)?(?:{_NAME}[-/. ]?(?:\d\d)?|\d\d?[-/]\d\d|{_UNKNOWN}[-/. ]?\d\d)\d\d"
)


@dataclass(frozen=True)
class Spellings:
    """One entry for each of a column's distinct texts; the parts are NaN where it is no date."""

    year: Floats
    """As written: of two digits or four."""
    month: Floats
    day: Floats
    year_first: Flags
    either_order: Flags
    """Such as 03/04/2021, whose parts are held as if the day came first."""
    partial: Flags

    @property
    def is_date(self) -> Flags:
        return np.asarray(~np.isnan(self.year) & ~self.partial)

    def days(self, order: Order) -> Floats:
        """Since 1970; NaN for what the calendar does not have."""
        written = self.year, self.month, self.day
        swapped = {
            "day_first": written,
            "month_first": (self.year, self.day, self.month),
            "year_first": (self.day, self.month, self.year),
        }[order]
        year, month, day = np.where(self.either_order, swapped, written)
        year = year + np.select([year < FIRST_SHORT_YEAR, year < 100], [2000, 1900], 0)
        known = (year >= YEARS[0]) & (year <= YEARS[1]) & (month >= 1) & (month <= 12) & (day >= 1)
        months = np.where(known, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
        first, following = (
            each.astype("datetime64[D]").astype(float) for each in (months, months + 1)
        )
        return np.where(known & (day <= following - first), first + day - 1, np.nan)


def parse(texts: pa.Array) -> Spellings:
    texts = pc.utf8_lower(texts)
    parts, form = np.full((3, len(texts)), np.nan), np.full(len(texts), -1)
    patterns = (*_YEAR_FIRST, *_MONTH_NAMED, _EITHER_ORDER)
    for index, pattern in enumerate(patterns):
        unread = np.flatnonzero(form < 0)
        found = pc.extract_regex(texts.take(unread), f"^{pattern}$")
        matched = unread[found.is_valid().to_numpy(zero_copy_only=False)]
        year, month, day = map(found.drop_null().field, ("year", "month", "day"))
        parts[:, matched] = _numbers(year), _months(month), _numbers(day)
        form[matched] = index
    partial = pc.match_substring_regex(texts, f"^(?:{_PARTIAL})$").to_numpy(zero_copy_only=False)
    return Spellings(
        year=parts[0],
        month=parts[1],
        day=parts[2],
        year_first=(form >= 0) & (form < len(_YEAR_FIRST)),
        either_order=form == len(patterns) - 1,
        partial=partial,
    )


def _numbers(digits: pa.Array) -> Floats:
    return np.asarray(pc.cast(digits, pa.float64()))


def _months(written: pa.Array) -> Floats:
    encoded = pc.dictionary_encode(written)
    numbers = [
        float(text) if text.isdigit() else _MONTH_NUMBERS.get(text, np.nan)
        for text in encoded.dictionary.to_pylist()
    ]
    return np.array(numbers, dtype=float).take(np.asarray(encoded.indices))
