"""Signs that the file holds the assayed subsample alone, and not the whole cohort."""

import numpy as np

from estimator.numerics.arrays import Flags
from estimator.request import TrialRequest
from estimator.trial.columns import Columns
from estimator.trial.participants import Cohort
from estimator.trial.row_selection import Selection
from estimator.trial.slips.comparisons import CLEAR_Z
from estimator.trial.slips.weight_columns import NEARLY_ALL, weights_beyond_the_file

COMMON = 0.08
"""Just under the share of cases when each has ten controls."""


def warn_of_subsample(
    columns: Columns,
    selection: Selection,
    cohort: Cohort,
    assayed: Flags,
    has_baseline: Flags,
    request: TrialRequest,
) -> None:
    if request.sampling.whole_cohort:
        return
    vaccine, case, signs = cohort.vaccine, cohort.case, []
    if assayed.compress(vaccine).mean() >= NEARLY_ALL:
        seen = f"{assayed[vaccine].sum():,} of {vaccine.sum():,} vaccinees have a marker, and"
        if _too_many_cases(columns, selection, cohort, request):
            signs.append(
                f"{seen} {case[vaccine].mean():.1%} of vaccinees and {case[~vaccine].mean():.1%} "
                "of placebo recipients are cases, as in a case-control sample."
            )
        elif _cases_were_added(case[vaccine], has_baseline[vaccine]):
            signs.append(
                f"{seen} nearly all non-cases among them have a baseline while many cases do not, "
                "as in a subcohort to which the other cases were added."
            )
    if column := weights_beyond_the_file(columns, selection, cohort, assayed):
        signs.append(f"Column {column!r} looks like sampling weights for people not in the file.")
    if signs:
        columns.findings.warn(
            "whole_cohort_assumed",
            f"{' '.join(signs)} The file was taken to hold the whole cohort. If it holds only a "
            "subsample, every estimate is wrong, and efficacy can even change sign: add the other "
            "participants' rows, with their readings empty. If it is the whole cohort, set "
            "sampling.whole_cohort to true.",
        )


def _too_many_cases(
    columns: Columns, selection: Selection, cohort: Cohort, request: TrialRequest
) -> bool:
    vaccine, case = cohort.vaccine, cohort.case
    if request.outcome.kind == "continuous":
        return False
    if _vaccine_arm_was_cut(vaccine, case):
        return True
    if max(case.mean(), case[vaccine].mean()) < COMMON:
        return False
    if request.outcome.kind != "count":
        return True
    # Where cases are common by nature, events recur at least as often as Poisson's law says.
    counts = columns.numbers("/outcome/column").to_numpy()[selection.kept]
    expected = sum(
        arm.sum() * (counts[arm].mean() + np.expm1(-counts[arm].mean()))
        for arm in (vaccine, ~vaccine)
    )
    return bool(counts.sum() - case.sum() < expected / 2)


def _vaccine_arm_was_cut(vaccine: Flags, case: Flags) -> bool:
    """It is under half the other arm's size, with clearly over twice its share of cases."""
    vaccinees, others = vaccine.sum(), (~vaccine).sum()
    own, other = case[vaccine].mean(), case[~vaccine].mean()
    error = case.std() * np.sqrt(1 / vaccinees + 1 / others)
    return bool(2 * vaccinees < others and own > 2 * other and own - other > CLEAR_Z * error)


def _cases_were_added(case: Flags, has_baseline: Flags) -> bool:
    if min(case.sum(), (~case).sum()) < 10:
        return False
    return bool(has_baseline[~case].mean() >= 0.95 and has_baseline[case].mean() < 2 / 3)
