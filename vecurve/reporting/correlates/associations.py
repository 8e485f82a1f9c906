"""Which markers are correlates of risk, in plain sentences."""

from estimator.results import Association, MarkerResult
from vecurve.documents import CorrelatesResult
from vecurve.reporting.correlates import phrases, selection
from vecurve.reporting.intervals import interval
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import counted, p_is, some_of

MOST_DESCRIBED = 6
SPARING_THE_TEST = {
    "weights_inconsistent",
    "value_not_assayed",
    "risk_model_misfit",
    "hazards_not_proportional",
}
"""Under these a slope may be off, or an average, but its test still tests for no association."""


def in_words(result: CorrelatesResult) -> list[str]:
    markers = selection.fitted(result)
    described = selection.ranked(markers)[:MOST_DESCRIBED]
    opening = [
        f"Correlates of risk: among vaccinees, does the {terms_of(result).noun} change with the "
        "marker? That is an association, and need not be the marker's doing.",
        *_panel(result, markers),
        selection.cut_short(markers, MOST_DESCRIBED),
    ]
    return [
        " ".join(filter(None, opening)),
        *(_marker(result, name, markers[name]) for name in described),
        *_joint(result),
    ]


def _is_small(result: CorrelatesResult, p: float | None) -> bool:
    return p is not None and p <= 1 - result.provenance.request.inference.level + 1e-12


def _deciding_p(result: CorrelatesResult, marker: MarkerResult) -> float | None:
    assert marker.slope
    return marker.slope.p_adjusted if selection.is_panel(result) else marker.slope.p_value


def is_shown(result: CorrelatesResult, marker: MarkerResult) -> bool:
    return _is_small(result, _deciding_p(result, marker))


def only_seems_to_mediate(result: CorrelatesResult, marker: MarkerResult) -> bool:
    """Whether an interval of mediation claims more than the slope's test does."""
    if not (own := marker.mediation) or is_shown(result, marker):
        return False
    return any(
        (each.lower is not None and each.lower > none)
        or (each.upper is not None and each.upper < none)
        for each, none in ((own.indirect, 1), (own.proportion_mediated, 0))
    )


def _objections(result: CorrelatesResult, name: str) -> list[str]:
    allowed_for = {"few_cases"} if result.provenance.request.inference.small_sample else set()
    return [c for c in selection.doubts(result, name) if c not in SPARING_THE_TEST | allowed_for]


def _direction(result: CorrelatesResult, fit: Association) -> str:
    rises = fit.slope and (fit.slope.estimate or 0) > 0
    return f"a {'higher' if rises else 'lower'} {terms_of(result).noun}"


def _panel(result: CorrelatesResult, markers: selection.Markers) -> list[str]:
    replicates = result.replicates.requested
    tested = [name for name in markers if _deciding_p(result, markers[name]) is not None]
    if not tested:
        why = "Too many replicates failed" if replicates else "No replicates were asked for"
        return [f"{why}, so there are no intervals or tests, and any of this may be chance."]
    if not selection.is_panel(result):
        return []
    if not _is_small(result, 1 / (1 + replicates)):
        return [f"{replicates} replicates are too few for any adjusted p-value to be small."]
    groups: dict[str, list[str]] = {}
    for name in selection.ranked(markers):
        if is_shown(result, markers[name]):
            claim = f"higher readings go with {_direction(result, markers[name])}"
            if _objections(result, name):
                claim = f"the test, which a warning puts in doubt, says that {claim}"
            groups.setdefault(claim, []).append(name)
    listed = "; ".join(f"{claim} for {some_of(names)}" for claim, names in groups.items())
    return [
        f"After adjusting for the {counted(len(tested), 'marker')} tested, "
        f"{listed or 'none is shown to be a correlate, which does not rule any out'}."
    ]


def _marker(result: CorrelatesResult, name: str, marker: MarkerResult) -> str:
    assert marker.slope
    size = interval(phrases.per_sd(marker), phrases.writer(result), phrases.level(result))
    text = f"{name}: the {phrases.measure(result)} per SD is {size}"
    doubts, p = selection.doubts(result, name), _deciding_p(result, marker)
    caution = f" The estimate is subject to {' and '.join(doubts)}." if doubts else ""
    if p is None:
        return f"{text}, with no test.{caution}"
    text += f", {p_is(marker.slope.p_value)}"
    if selection.is_panel(result):
        text += f", adjusted {p_is(p)}"
    if objections := _objections(result, name):
        return f"{text}. That settles nothing: it is in doubt under {' and '.join(objections)}."
    if _is_small(result, p):
        verdict = f"There is evidence that higher readings go with {_direction(result, marker)}."
    elif _is_small(result, marker.slope.p_value):
        verdict = (
            f"Higher readings may go with {_direction(result, marker)}, but among so many markers "
            "that could be chance."
        )
    else:
        bends = result.provenance.request.model.shape != "linear"
        verdict = f"The data do not show an association{' along a line' * bends}."
    return f"{text}. {verdict}{caution}"


def _joint(result: CorrelatesResult) -> list[str]:
    if not result.joint:
        return ["The joint fit failed."] if result.provenance.request.joint else []
    text = "The joint fit asks the same of each marker with the others held fixed."
    tested = {
        name: fit.slope.p_value
        for name, fit in result.joint.items()
        if fit.slope and fit.slope.p_value is not None
    }
    if not tested:
        return [f"{text} It has estimates, but no tests."]
    write = phrases.writer(result)
    small = [
        f"{name} ({phrases.measure(result)} {write(size.estimate)} per SD, {p_is(p)})"
        for name, p in sorted(tested.items(), key=lambda each: each[1])
        if _is_small(result, p) and (size := phrases.per_sd(result.joint[name]))
    ]
    text += (
        f" By its p-values, which are not adjusted, these stand out: "
        f"{some_of(small, MOST_DESCRIBED)}."
        if small
        else " No marker stands out in it."
    )
    if doubts := selection.doubts_of_the_joint_fit(result):
        text += f" That is in doubt under {' and '.join(doubts)}."
    return [text]
