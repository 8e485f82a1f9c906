"""Numbers and names as the terminal, the figures and the report show them."""

import math
from collections.abc import Callable, Sequence

Writer = Callable[[float | None], str]

ABSENT = "–"
SMALLEST_P = 0.0001
"""A normal tail means nothing farther out."""
LARGEST_SHARE, LARGEST_AMOUNT = 10, 1e15
"""Beyond these a number is a degenerate fit's, and its digits mean nothing."""
WIDER_MODELS = {"shape": "spline", "marker_law": "flexible marker law"}


def _beyond(value: float, bound: str) -> str:
    return f"above {bound}" if value > 0 else f"below -{bound}"


def capital(text: str) -> str:
    """Unlike `str.capitalize`, it leaves a column's name alone."""
    return text[:1].upper() + text[1:]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Sequence[str], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def amount(value: float | None, digits: int = 3) -> str:
    """12.3 and 1,280: a few digits, but never fewer than the whole part has."""
    if value is None:
        return ABSENT
    if abs(value) > LARGEST_AMOUNT:
        return _beyond(value, f"{LARGEST_AMOUNT:g}")
    return (
        f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"
    )


def significant(value: float | None, digits: int = 3) -> str:
    """An `amount` that keeps its zeros, as estimates and tables do: 0.500 beside 0.523."""
    if value is None or 10 ** (digits - 1) <= abs(value):
        return amount(value, digits)
    return f"{value + 0.0:#.{digits}g}".removesuffix(".")


def percent(value: float | None, decimals: int = 1) -> str:
    if value is None:
        return ABSENT
    if abs(value) > LARGEST_SHARE:
        return _beyond(value, f"{LARGEST_SHARE:,.0%}")
    return f"{100 * value:z,.{decimals}f}%"


def fine_percent(value: float | None) -> str:
    """Two decimals, or as many as give a rare outcome's risk two digits."""
    zeros = -math.floor(math.log10(100 * abs(value))) if value else 0
    return percent(value, min(max(2, zeros + 1), 6))


def ratio(value: float | None) -> str:
    if value is not None and not 0.001 <= value <= 1000:
        return "above 1,000" if value > 1 else "below 0.001"
    return significant(value)


def efficacy(value: float | None) -> str:
    if value is not None and 0.995 <= value < 1:
        # Rounding up to 100% would claim what no finite trial shows.
        return percent(value) if value <= 0.999 else ">99.9%"
    return percent(value, 0)


def rounded_p(value: float | None) -> str:
    return f"<{SMALLEST_P}" if value is not None and value < SMALLEST_P else significant(value, 2)


def p_is(value: float | None) -> str:
    text = rounded_p(value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def marker_group(lower: float | None, upper: float | None) -> str:
    if lower is None:
        return "all" if upper is None else f"≤ {amount(upper)}"
    if upper is None:
        return f"> {amount(lower)}"
    return f"{amount(lower)}{' to ' if lower < 0 else '–'}{amount(upper)}"
