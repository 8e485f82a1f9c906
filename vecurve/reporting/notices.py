"""Warnings as they are listed, so that a large panel's do not bury the rest."""

from collections.abc import Sequence

from estimator.results import MarkerNotice, Notice
from vecurve.reporting.wording import some_of

MOST_OF_A_CODE = 5


def listed(warnings: Sequence[Notice]) -> list[tuple[str, str]]:
    """Codes and texts. Markers' warnings follow the others, and name their markers."""
    general: list[tuple[str, str]] = []
    by_code: dict[str, dict[str, list[str]]] = {}
    for notice in warnings:
        if isinstance(notice, MarkerNotice) and notice.marker is not None:
            by_code.setdefault(notice.code, {}).setdefault(notice.message, []).append(notice.marker)
        else:
            general.append((notice.code, notice.message))
    return general + [(code, text) for code, each in by_code.items() for text in _texts(each)]


def _texts(markers_by_message: dict[str, list[str]]) -> list[str]:
    groups = list(markers_by_message.items())
    texts = [f"For {some_of(names)}: {message}" for message, names in groups[:MOST_OF_A_CODE]]
    if rest := [name for _, names in groups[MOST_OF_A_CODE:] for name in names]:
        texts.append(f"Also for {some_of(rest)}. The result's warnings hold each message.")
    return texts
