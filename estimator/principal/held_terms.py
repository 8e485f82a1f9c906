"""What rests on the terms that `model.fixed` holds, and is therefore assumed and not found."""

from collections.abc import Mapping

from estimator.models.specification import Structure
from estimator.trial.findings import Findings

Held = Mapping[str, float]


def behind_curve(structure: Structure, fixed: Held) -> list[str]:
    shaping = ["intercept", "arm", "marker", "arm:marker", *structure.bend_terms]
    return [term for term in shaping if term in fixed]


def behind_difference(structure: Structure, fixed: Held) -> list[str]:
    terms = [f"arm:{term}" for term in structure.baseline_terms]
    return terms if all(term in fixed for term in terms) else []


def warn(structure: Structure, fixed: Held, findings: Findings, *, divided: bool) -> None:
    if terms := behind_curve(structure, fixed):
        held = " and ".join(f"{term} at {fixed[term]:g}" for term in terms)
        findings.warn(
            "curve_assumed",
            f"model.fixed holds {held}. Another value would give another curve, and the bands and "
            "tests take this one as known: they are no evidence that the vaccine's effect varies "
            f"with the marker. Report the curve as an assumption's, beside the fits that "
            f"sensitivity gives for {terms[-1]}.",
        )
    if divided and behind_difference(structure, fixed):
        findings.warn(
            "difference_assumed",
            "model.fixed sets how the baseline changes the vaccine's effect. The subgroups' curves "
            "then differ through that assumption and the shape of the link, so the serostatus test "
            "is no evidence that the baseline matters. Free arm:baseline to test that.",
        )
