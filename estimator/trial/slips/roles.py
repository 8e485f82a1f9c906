"""Signs that the arms, the outcomes or the visits were swapped, or readings logged twice."""

import re

import numpy as np

from estimator.numerics.arrays import Flags, Floats
from estimator.request import Assay, TrialRequest
from estimator.trial.assays import BASELINE, MARKER, Assays
from estimator.trial.cohort_reading import ARM
from estimator.trial.columns import Columns
from estimator.trial.findings import Findings
from estimator.trial.names import words_of
from estimator.trial.participants import Cohort
from estimator.trial.row_selection import Selection
from estimator.trial.slips.comparisons import clearly_fell, clearly_lower
from estimator.trial.slips.logarithms import looks_logged

CONTROL = re.compile(
    r"\b(placebos?|plac|pbo|plb|controls?|ctrl|saline|nacl|sham|dummy|comparator|diluent|vehicle"
    r"|(un|no[nt]? ?)(vacc|vax|treat|immuni)\w*)\b"
)
VACCINE = re.compile(r"\b(vacc\w*|vax|active|verum|treated|treatment|experimental|intervention)\b")
SWAPPED_ARMS = (
    "If the arms are swapped, benefit is reported as harm and the curves describe the wrong "
    "people: check arm.vaccine."
)


def warn_of_roles(columns: Columns, selection: Selection, cohort: Cohort, assays: Assays) -> None:
    vaccine, markers = cohort.vaccine, assays.in_file_units(MARKER)
    present = ~np.isnan(markers)
    of_vaccine, of_placebo = (
        _tied_below(markers.compress(present & arm), assays.marker.limit)
        for arm in (vaccine, ~vaccine)
    )
    responded = clearly_lower(of_placebo, of_vaccine)
    messages = [_arm_labels(columns, selection, vaccine, responded=responded)]
    if clearly_lower(of_vaccine, of_placebo):
        messages.append(
            f"The arm taken as vaccine has clearly lower readings in {assays.marker.label!r} than "
            f"the other arm. {SWAPPED_ARMS}"
        )
    if not responded:
        messages.append(_visits(assays, vaccine))
    for role, assay, parts, rows in (
        ("marker", assays.marker, assays.parts_of(MARKER), vaccine),
        ("baseline", assays.baseline, assays.parts_of(BASELINE), slice(None)),
    ):
        if assay and assay.transform != "none":
            messages += [_logged(name, each[rows], role, assay) for name, each in parts.items()]
    for message in filter(None, messages):
        columns.findings.warn("roles_suspect", message)


def warn_of_mostly_cases(cohort: Cohort, request: TrialRequest, findings: Findings) -> None:
    if cohort.case.mean() > 0.5 and request.outcome.kind != "count":
        findings.warn(
            "mostly_cases",
            f"{cohort.case.sum():,} of {len(cohort):,} participants count as cases. If the column "
            "marks those who stayed free of the endpoint, every curve is wrong: check "
            "outcome.event.",
        )


def _logged(name: str, readings: Floats, role: str, assay: Assay) -> str | None:
    numbers = readings[np.isfinite(readings)]
    if not looks_logged(name, numbers):
        return None
    return (
        f"The readings in {name!r} run from {numbers.min():.3g} to "
        f"{numbers.max():.3g} and look like logarithms already, yet {role}.transform is "
        f"{assay.transform}. Logging them twice bends the scale on which the models are "
        f"lines, and so the curves. If they are logarithms, set {role}.transform to none."
    )


def _tied_below(readings: Floats, limit: float | None) -> Floats:
    return readings if limit is None else np.where(readings < limit, -np.inf, readings)


def _arm_labels(
    columns: Columns, selection: Selection, vaccine: Flags, *, responded: bool
) -> str | None:
    """A comparator may be a vaccine too, so the other arm's label yields to the readings."""
    column = columns.cells(ARM).column
    codes = column.codes[selection.kept]
    own, other = (column.texts[int(codes[arm.argmax()])].as_py() for arm in (vaccine, ~vaccine))
    (own_control, own_vaccine), (other_control, other_vaccine) = _says(own), _says(other)
    only_other_vaccine = other_vaccine and not own_vaccine
    if own_control:
        suspect = not other_control or only_other_vaccine
    else:
        suspect = only_other_vaccine and not other_control and not responded
    if not suspect:
        return None
    return (
        f"In {column.name!r}, the arm taken as vaccine is labelled {own!r} and the other arm "
        f"{other!r}. {SWAPPED_ARMS}"
    )


def _says(label: str) -> tuple[bool, bool]:
    """Whether it names a control, and whether a vaccine."""
    rest, controls = CONTROL.subn("", " ".join(words_of(label)))
    return controls > 0, bool(VACCINE.search(rest))


def _visits(assays: Assays, vaccine: Flags) -> str | None:
    marker, baseline = assays.marker, assays.baseline
    if baseline is None:
        return None
    limits = {assay.limit for assay in (marker, baseline) if assay.limit is not None}
    # Every comparison below is among those who have a baseline.
    rows = np.flatnonzero(~np.isnan(assays.in_file_units(BASELINE)))
    vaccine = vaccine[rows]
    before, after = (
        _tied_below(assays.in_file_units(role)[rows], max(limits, default=None))
        for role in (BASELINE, MARKER)
    )
    if marker.upper_limit is not None:
        before, after = (np.minimum(each, marker.upper_limit) for each in (before, after))
    if not clearly_fell(before.compress(vaccine), after.compress(vaccine)):
        return None
    paired = vaccine & ~np.isnan(before) & ~np.isnan(after)
    # Randomisation leaves true baselines alike in the two arms, whatever the assay.
    raised = clearly_lower(before[~vaccine], before[vaccine])
    top, bottom = (
        np.quantile(readings[paired], share, method="nearest")
        for readings, share in ((after, 0.9), (before, 0.1))
    )
    two_assays = (
        len(limits) > 1
        or marker.transform != baseline.transform
        or clearly_fell(before[~vaccine], after[~vaccine])
        or (top < bottom and not np.isnan(before[~vaccine]).all())
    )
    if two_assays and not raised:
        return None
    return (
        f"In {(after < before)[paired].sum():,} of {paired.sum():,} vaccinees with both readings, "
        f"the marker {marker.label!r} is below the baseline {baseline.label!r}. If the visits "
        "are swapped, the curves are drawn against the reading before vaccination: check "
        "marker.column and baseline.column, and that both are in the same units."
    )
