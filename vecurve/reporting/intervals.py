"""Estimates with their limits, as text."""

from estimator.results import Curve, Scalar
from vecurve.reporting.wording import ABSENT, Writer, significant


def limits(lower: float | None, upper: float | None, write: Writer, between: str = " to ") -> str:
    """A withheld interval has neither limit, and an unbounded one lacks one."""
    if lower is None and upper is None:
        return ABSENT
    return between.join(
        endless if limit is None else write(limit)
        for limit, endless in ((lower, "-∞"), (upper, "∞"))
    )


def interval(
    value: Scalar | None, write: Writer = significant, level: str = "", between: str = " to "
) -> str:
    """An estimate, and its limits in brackets if it has any."""
    if value is None:
        return ABSENT
    if value.lower is None and value.upper is None:
        return write(value.estimate)
    named = f"{level} interval " * bool(level)
    return f"{write(value.estimate)} ({named}{limits(value.lower, value.upper, write, between)})"


def banded(curve: Curve, index: int, write: Writer, between: str = " to ") -> str:
    """One point, with its simultaneous band."""
    point = curve.model_copy(update={"pointwise": curve.simultaneous}).at(index)
    return interval(point, write, between=between)
