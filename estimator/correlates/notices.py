"""Warnings, each with the marker that it is about."""

from collections import Counter
from collections.abc import Mapping, Sequence

from estimator.results import MarkerNotice, Notice


def attributed(
    general: Sequence[Notice], by_marker: Mapping[str, Sequence[Notice]]
) -> list[MarkerNotice]:
    """One that every marker of several raises in the same words is the panel's, and given once."""
    counts = Counter(notice for notices in by_marker.values() for notice in set(notices))
    shared = {notice for notice, count in counts.items() if count == len(by_marker) > 1}
    listed = [(None, notice) for notice in general] + [
        (None if notice in shared else name, notice)
        for name, notices in by_marker.items()
        for notice in notices
    ]
    return [MarkerNotice(**dict(notice), marker=name) for name, notice in dict.fromkeys(listed)]
