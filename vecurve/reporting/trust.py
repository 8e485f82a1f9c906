"""Which warnings bear on trust, and each of those in a few words."""

from collections.abc import Iterable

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


def bearing_on_trust(codes: Iterable[str]) -> list[str]:
    return [code for code in dict.fromkeys(codes) if code not in NOTES]


def headline(code: str) -> str:
    return HEADLINES.get(code, code.replace("_", " "))
