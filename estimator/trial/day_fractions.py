"""Dilutions that a spreadsheet took for times: 1:80 is an hour and 80 minutes, or 0.0972 days."""

import numpy as np

from estimator.numerics.arrays import Flags, Floats
from estimator.trial.cells import Cells

MINUTES_IN_A_DAY = 1440
_TWOFOLD = [first * 2**step for first in (2, 5, 25) for step in range(13)]
_OTHER = [first * 3**step for first in (10, 20, 40, 50, 100) for step in range(7)] + [250, 1000]
_DAYS = (60 + np.sort([n for n in _TWOFOLD + _OTHER if n < 10_000])) / MINUTES_IN_A_DAY
"""Excel leaves more than 9,999 minutes as text."""
_SMALLEST, _LARGEST = 0.04, 7
_AS_TIME = (
    r"(?i)^(?:(?:\d{4}-\d\d-\d\d|\d+/\d+/\d+|\d+ days?,?)[ T])?\d+:\d\d(?::\d\d(?:\.\d+)?)?"
    r"(?: ?[ap]m)?$|^P(?:\d+D)?T\d+H"
)
_AS_DATE = (
    r"(?i)^(?:\d{4}-01-\d\d|\d{4}-\d\d-01|jan[- ]\d+|\d+[- ]jan|0?1[- ][a-z]{3})(?: 00:00:00)?$"
)
_REMEDY = (
    "Export the column again from its source, with its cells formatted as text, or write each "
    "titer as a plain number, such as 80."
)


def refuse_converted_dilutions(cells: Cells, unread: Flags) -> Flags:
    """Returns which of the `unread` texts this explains."""
    dates = unread & cells.matching(_AS_DATE) if unread.any() else unread
    times = unread & ~dates & cells.matching(_AS_TIME) if unread.any() else unread
    for mask, why in (
        (dates, "a date, which is what Excel makes of a dilution such as 1/20"),
        (times, "a time, which is what Excel makes of a dilution such as 1:80"),
        (_day_fractions(cells), "a fraction of a day, as Excel makes 0.0972 of the dilution 1:80"),
    ):
        cells.refuse(mask, f"which is not a reading but {why}", _REMEDY)
    return dates | times


def _day_fractions(cells: Cells) -> Flags:
    """One small reading may equal such a fraction by chance, so the column has to bear it out."""
    values = cells.values
    small = cells.exact & ~cells.declared_below & (values > _SMALLEST) & (values < _LARGEST)
    small &= values != np.round(values)
    if not small.any():
        return np.asarray(small)
    days = values[small]
    decimals = _decimals(days)
    above = np.searchsorted(_DAYS, days).clip(1, len(_DAYS) - 1)
    distance = np.minimum(np.abs(days - _DAYS[above - 1]), np.abs(days - _DAYS[above]))
    fits = (decimals >= 2) & (distance <= 0.51 * 10.0**-decimals)
    # Means of three replicates end in thirds too.
    telling = fits & (np.abs(300 * days - np.round(300 * days)) > 1e-3)
    precise = telling & (decimals >= 6)
    beside_dilutions = cells.matching(r"^\D*0?1\s*:\s*[1-9]\d*$").any()
    minutes = days * MINUTES_IN_A_DAY
    whole_minutes = (decimals >= 6) & (np.abs(minutes - np.round(minutes)) < 1e-3)
    if beside_dilutions:
        converted = precise.any() or whole_minutes.any() or telling.any() or fits.sum() >= 2
    else:
        counts = cells.column.counts[small]
        mostly = 2 * counts[fits].sum() > counts.sum()
        rounded = fits.all() and (telling & (decimals >= 3)).sum() >= 3
        all_minutes = whole_minutes.sum() >= 10 and np.allclose(
            minutes, np.round(minutes), rtol=0, atol=1e-3
        )
        converted = (
            (precise.any() and (mostly or all_minutes))
            or (precise & (counts >= 3)).sum() >= 3 > (whole_minutes & ~fits).sum()
            or rounded
        )
    small[small] = (fits | whole_minutes) & converted
    return np.asarray(small)


def _decimals(values: Floats) -> Floats:
    """How many were written, up to the seven that a four-byte number keeps."""
    decimals = np.full(len(values), 7.0)
    for places in range(6, 0, -1):
        decimals[np.round(values, places) == values] = places
    return decimals
