"""What is observed, in words, for a fit that fails."""

import math

from estimator.results import GroupRisk, OverallContrast


def _number(value: float | None, form: str = ".4g") -> str:
    return "unknown" if value is None else format(value, form)


def overall_in_words(seen: OverallContrast) -> str:
    vaccine, placebo = seen.risk_vaccine, seen.risk_placebo
    # The error does not know the request, but only an efficacy is one minus the arms' ratio.
    ratio = vaccine / placebo if vaccine is not None and placebo else math.nan
    others = (ratio, (vaccine or 0) - (placebo or 0))
    is_efficacy, *is_other = (
        math.isclose(seen.estimate or 0, each) for each in (1 - ratio, *others)
    )
    name, form = ("efficacy", "z.1%") if is_efficacy and not any(is_other) else ("contrast", ".4g")
    estimate, lower, upper = (_number(v, form) for v in (seen.estimate, seen.lower, seen.upper))
    return (
        f"the overall {name} is {estimate} (interval {lower} to {upper}), from "
        f"{_number(vaccine)} under vaccine and {_number(placebo)} under placebo"
    )


def group_in_words(group: GroupRisk) -> str:
    bounds = (("above", group.lower), ("up to", group.upper))
    where = " and ".join(f"{word} {bound:.4g}" for word, bound in bounds if bound is not None)
    return f"{_number(group.observed)} {where or 'in all'}"
