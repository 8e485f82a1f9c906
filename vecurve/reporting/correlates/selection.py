"""Which of a panel's markers are shown, and which warnings bear on each."""

from collections.abc import Callable, Collection

from estimator.request import PanelMarker
from estimator.results import MarkerNotice, MarkerResult
from vecurve.documents import CorrelatesResult, Finished
from vecurve.refusal import RefusalError
from vecurve.reporting.trust import bearing_on_trust
from vecurve.reporting.wording import some_of

MOST_DRAWN = 30
Markers = dict[str, MarkerResult]


def asked(result: CorrelatesResult) -> dict[str, PanelMarker]:
    return {marker.key: marker for marker in result.provenance.request.markers}


def is_panel(result: CorrelatesResult) -> bool:
    return len(result.provenance.request.markers) > 1


def fitted(result: CorrelatesResult) -> Markers:
    return having(result, lambda marker: marker.error is None)


def having(result: CorrelatesResult, part: Callable[[MarkerResult], object]) -> Markers:
    return {name: marker for name, marker in result.markers.items() if part(marker)}


def with_subgroups(result: CorrelatesResult) -> Markers:
    return having(result, lambda marker: len(marker.controlled or {}) > 1)


def p_value(marker: MarkerResult) -> float | None:
    return marker.slope.p_value if marker.slope else None


def ranked(markers: Markers) -> list[str]:
    """By p-value; without one, by the slope per SD; and failed markers last."""

    def rank(name: str) -> tuple[float, float]:
        p, slope = p_value(markers[name]), markers[name].slope_per_sd
        return 2 if p is None else p, -abs(slope.estimate or 0) if slope else 1

    return sorted(markers, key=rank)


def leading(markers: Markers, most: int = MOST_DRAWN) -> Markers:
    """In the request's order."""
    kept = set(ranked(markers)[:most])
    return {name: marker for name, marker in markers.items() if name in kept}


def cut_short(markers: Markers, most: int = MOST_DRAWN) -> str:
    """Says what `leading` leaves out, if anything."""
    if len(markers) <= most:
        return ""
    tested = any(p_value(marker) is not None for marker in markers.values())
    by = "smallest p-values" if tested else "steepest slopes per SD"
    return f"Shown are the {most} of {len(markers):,} markers with the {by}."


def is_of_the_joint_fit(notice: MarkerNotice) -> bool:
    return notice.marker is None and (
        notice.code == "joint_failed" or "joint fit" in notice.message
    )


def warnings_of(result: CorrelatesResult, names: Collection[str]) -> list[MarkerNotice]:
    """Those that bear on these markers' own fits."""
    return [
        notice
        for notice in result.warnings
        if notice.marker in names or (notice.marker is None and not is_of_the_joint_fit(notice))
    ]


def doubts(result: CorrelatesResult, name: str) -> list[str]:
    return _doubting(warnings_of(result, [name]))


def doubts_of_the_joint_fit(result: CorrelatesResult) -> list[str]:
    return _doubting([notice for notice in result.warnings if notice.marker is None])


def _doubting(warnings: list[MarkerNotice]) -> list[str]:
    """Leaving out those who ended before the marker visit is the design, and no doubt on a fit."""
    codes = bearing_on_trust(notice.code for notice in warnings)
    return [code for code in codes if code != "readings_unused"]


def flagged(result: CorrelatesResult) -> set[str | None]:
    """The markers with a warning of their own that bears on trust."""
    return {each.marker for each in result.warnings if bearing_on_trust([each.code])} - {None}


def one_marker(result: Finished, name: str) -> CorrelatesResult:
    """The result with only this marker to show. Its p-values stay adjusted for the panel."""
    if not isinstance(result, CorrelatesResult):
        detail = "Only a result of correlates has markers to choose from. Leave out marker."
        raise RefusalError("no_such_marker", detail, 404)
    if name not in result.markers:
        detail = f"This result has no marker {name[:100]!r}. It has: {some_of([*result.markers])}."
        raise RefusalError("no_such_marker", detail, 404)
    joint = {name: result.joint[name]} if result.joint and name in result.joint else None
    return result.model_copy(update={"markers": {name: result.markers[name]}, "joint": joint})
