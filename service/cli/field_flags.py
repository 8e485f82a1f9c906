"""Advice names the request's fields. This says which flag sets each."""

import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any, get_args

from pydantic import BaseModel

OF_A_TRIAL = {
    "arm.column": "--arm",
    "arm.vaccine": "--vaccine",
    "outcome.column": "--outcome",
    "outcome.kind": "--outcome-kind",
    "outcome.event": "--event",
    "outcome.time_column": "--time",
    "outcome.time_column.start": "--start",
    "outcome.time_column.end": "--end",
    "outcome.time_column.order": "--date-order",
    "outcome.time_column.count_first_day": "--count-first-day",
    "outcome.horizon": "--horizon",
    "outcome.marker_time": "--marker-time",
    "early_event.column": "--early-event",
    "sampling.strata": "--stratum or --grouped-stratum",
    "sampling.whole_cohort": "--whole-cohort",
    "id_column": "--id-column",
    "drop_incomplete": "--drop-incomplete",
    "readings.value_column": "--value-column",
    "readings.columns": "--reading",
    "marker.column": "--marker or --marker-mean",
    "marker.limit": "--limit",
    "marker.upper_limit": "--upper-limit",
    "marker.transform": "--transform",
    "baseline.column": "--baseline or --baseline-mean",
    "baseline.limit": "--baseline-limit",
    "baseline.transform": "--transform",
    "model.shape": "--shape",
    "inference.replicates": "--replicates",
    "inference.seed": "--seed",
}
FLAGS = {
    "analyse": OF_A_TRIAL
    | {
        "marker.closeout_column": "--closeout or --closeout-mean",
        "model.link": "--link",
        "model.hazard": "--hazard",
        "model.breaks": "--breaks",
        "model.knots": "--knots",
        "model.marker_law": "--marker-law",
        "model.fixed": "--fix",
    },
    "correlates": OF_A_TRIAL
    | {
        "marker.knots": "--knots",
        "sampling.weight_column": "--weight-column",
        "inference.small_sample": "--small-sample",
    },
}
"""By command. A panel's advice says `marker` and `baseline` for those of each of its `markers`."""
OF_THE_UPLOAD = {"header_row": "--header-row"}
LIKE_A_FIELD = re.compile(r"(?<![\w.'\"/-])[a-z]+(?:[._][a-z]+)+(?![\w'\"])")
"""A bare word such as `covariates` is as often prose, and a quoted one is a column's name."""
OF_A_PANEL = re.compile(r"\bmarkers(?:\.\d+|\[\d+\])\.(baseline\.)?")


def flags_for(texts: Iterable[str]) -> str | None:
    """A line on the fields that these texts name, if the running command has flags for a trial."""
    command = sys.argv[1] if len(sys.argv) > 1 else ""
    text = OF_A_PANEL.sub(lambda found: found[1] or "marker.", " ".join(texts))
    if command not in FLAGS or not (words := dict.fromkeys(LIKE_A_FIELD.findall(text))):
        return None
    flags, fields = FLAGS[command] | OF_THE_UPLOAD, fields_of(command)
    said = [
        f"{word} is {flags[word]}" if word in flags else f"{word} needs --request"
        for word in words
        if word in flags or word in fields
    ]
    return f"flags: {'; '.join(said)}." if said else None


def fields_of(command: str) -> set[str]:
    """The dotted paths of its request that hold a value, and not only further fields."""
    from estimator.request import Analysis, Correlates

    paths = _paths(Analysis if command == "analyse" else Correlates, "")
    return {re.sub(r"^markers\.(baseline\.)?", lambda m: m[1] or "marker.", p) for p in paths}


def _paths(annotation: Any, path: str) -> Iterator[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            if not field.exclude:
                yield from _paths(field.annotation, f"{path}.{field.alias or name}".lstrip("."))
    elif inner := [each for each in get_args(annotation) if each is not type(None)]:
        for each in inner:
            yield from _paths(each, path)
    else:
        yield path
