"""Numbers and names as the terminal, the figures and the report show them."""

import math
from collections.abc import Callable, Iterable, Sequence

Writer = Callable[[float | None], str]

ABSENT = "–"
SMALLEST_P = 0.0001
"""A normal tail means nothing farther out."""
LARGEST_SHARE, LARGEST_AMOUNT = 10, 1e15
"""Beyond these a number is a degenerate fit's, and its digits mean nothing."""
NOTES = {
    "file_note",
    "limit_inferred",
    "values_merged",
    "rows_dropped",
    "strata_pooled",
    "subgroup_not_sampled",
    "grid_beyond_data",
}
"""The warnings that only inform. Any other code bears on trust."""
HEADLINES = {
    "weak_identification": "the data barely identify these curves",
    "multiple_maxima": "the likelihood has more than one maximum",
    "closeout_mismatch": "the closeout readings disagree with the vaccinees'",
    "risk_model_misfit": "a line in the marker does not fit the outcomes",
    "curve_assumed": "the curve's shape rests on a held term",
    "difference_assumed": "the subgroups' difference rests on a held term",
    "whole_cohort_assumed": "the file may hold only a subsample of the trial",
    "roles_suspect": "the arms, the visits or the scale may be mixed up",
    "baselines_unbalanced": "the weighted arms differ at baseline",
    "duplicate_participant": "some participants may be counted twice",
    "where_value_absent": "a value that should select rows matches none",
    "coding_unusual": "a column's codes may be the wrong way round",
    "code_read_as_value": "a code for 'missing' was read as a category",
    "baseline_above_limit": "baselines above a limit were read as that limit",
    "baseline_all_censored": "the baseline was left out",
    "closeout_empty": "there are no closeout readings",
    "marker_model_misfit": "the marker model does not fit",
    "baseline_model_misfit": "the baseline model does not fit",
    "degenerate_fit": "the fitted curves are implausibly steep",
    "replicates_failed": "some replicates did not converge",
    "bands_withheld": "no bands can be given",
    "group_not_sampled": "a group of vaccinees was never measured",
    "likely_sentinel": "a code for 'no result' may have been read as a number",
    "mostly_cases": "the outcome may be coded the wrong way round",
    "event_coding_suspect": "events and censoring may be coded the wrong way round",
    "readings_unused": "markers of those who left by the marker visit were not used",
    "readings_incomplete": "readings that lack a part of their mean were not used",
    "parts_differ": "readings of one measure may be means of different parts",
    "many_valued_covariate": "a numeric covariate was read as categories",
    "hazard_misfit": "the fitted risks depart from Kaplan–Meier's",
    "horizon_beyond_arm": "an arm's follow-up ends before the horizon",
    "overdispersion": "the counts vary more than the model allows",
    "outcome_misfit": "the outcome is not normal",
    "weights_inconsistent": "the weighted subsample may not stand for the vaccine arm",
    "few_cases": "there are few cases for the number of terms",
    "hazards_not_proportional": "a marker's hazard ratio changes with time",
    "value_not_assayed": "no vaccinee with some covariate value was assayed",
    "marker_failed": "a marker could not be fitted",
    "joint_failed": "the joint fit failed",
    "trials_failed": "many trials could not be fitted",
}
"""The warnings that bear on whether a curve can be trusted, as a figure states them."""
OF_THE_OBSERVED = {
    "duplicate_participant",
    "where_value_absent",
    "mostly_cases",
    "event_coding_suspect",
    "horizon_beyond_arm",
    "coding_unusual",
    "whole_cohort_assumed",
    "roles_suspect",
}
"""Those that also bear on the observed overall effect."""
WIDER_MODELS = {"shape": "spline", "marker_law": "flexible marker law"}


def bearing_on_trust(codes: Iterable[str]) -> list[str]:
    return [code for code in dict.fromkeys(codes) if code not in NOTES]


def headline(code: str) -> str:
    return HEADLINES.get(code, code.replace("_", " "))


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
