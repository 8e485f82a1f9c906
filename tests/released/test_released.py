"""Whatever a release offered is still offered: routes, fields, flags, settings and names."""

import copy
import json
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

from estimator.jobs import AnalysisWork
from estimator.request import Analysis
from tests.released.compatibility import broken_promises
from tests.released.snapshot import snapshot
from tests.support import trials

RELEASES = ["a4ba004"]
REMOVED = object()
LINK = "schemas/Model/properties/link"
COLUMN = "schemas/Event/properties/column"


def released(name):
    return json.loads(Path(__file__).with_name(f"{name}.json").read_text())


def broken_by(path, change):
    """`change` is the new value at that place in the first release, or a function of the old."""
    old = released(RELEASES[0])
    new = copy.deepcopy(old)
    *parents, last = path if isinstance(path, tuple) else path.split("/")
    parent = reduce(getitem, parents, new)
    if change is REMOVED:
        del parent[last]
    else:
        parent[last] = change(parent[last]) if callable(change) else change
    return broken_promises(old, new)


@pytest.mark.parametrize("name", RELEASES)
def test_everything_released_is_still_offered(name):
    broken = broken_promises(released(name), snapshot())
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize("covariates", [[], ["stratum"]])
def test_a_released_request_still_gets_multinomial_mixing(covariates):
    request = Analysis.model_validate(trials.with_replicates(0) | {"covariates": covariates})
    prepared = AnalysisWork.prepare(trials.trial(), request).prepared
    assert prepared.analysis.model.mixing == "multinomial"


@pytest.mark.parametrize(
    ("path", "change", "complaint"),
    [
        (("operations", "POST /v1/analyses/check"), REMOVED, "/check is gone"),
        (("operations", "POST /v1/analyses", "responses", "202"), REMOVED, "202 is gone"),
        (
            ("operations", "POST /v1/datasets", "parameters", "properties", "query sheet"),
            REMOVED,
            "query sheet is gone",
        ),
        ("schemas/Event/properties/event", REMOVED, "outcome.event is gone"),
        ("schemas/Event/required", ["column", "event"], "outcome.event is now required"),
        (f"{LINK}/enum", ["probit", "logit"], "model.link can no longer be cloglog"),
        (f"{LINK}/default", "logit", "model.link has another default"),
        ("schemas/Model/properties/mixing/default", "bayes", "mixing has another default"),
        (f"{COLUMN}/maxLength", 499, "column has a tighter maxLength"),
        (f"{COLUMN}/pattern", "^[a-z]+$", "column has a tighter pattern"),
        (
            "schemas/AnalysisRequest/properties/targets/items/exclusiveMinimum",
            -100,
            "targets[] has a tighter exclusiveMinimum",
        ),
        ("schemas/AnalysisResult/properties/curves", REMOVED, "json.curves is gone"),
        ("schemas/Progress/required", ["total"], "progress.done may now be absent"),
        ("schemas/Progress/properties/done/type", "string", "done can no longer be integer"),
        (
            "schemas/Progress/properties/done",
            lambda done: {"anyOf": [done, {"type": "null"}]},
            "progress.done may now be null",
        ),
        ("commands/vecurve keys create", REMOVED, "vecurve keys create is gone"),
        ("commands/vecurve analyse/properties/--limit", REMOVED, "analyse.--limit is gone"),
        ("commands/vecurve serve/properties/--port/default", 80, "--port has another default"),
        ("settings/properties/VECURVE_MAX_ROWS", REMOVED, "VECURVE_MAX_ROWS is gone"),
        ("settings/properties/VECURVE_API_KEY", REMOVED, "VECURVE_API_KEY is gone"),
        ("names/vecurve.Client.wait", REMOVED, "Client.wait is gone"),
        ("names/estimator.InvalidInputError.faults", REMOVED, "faults is gone"),
        ("names/vecurve.JobError/caught_as", ["Exception"], "no longer caught as VecurveError"),
        (("names", "estimator.analyse", "call", 0, "name"), "data", "analyse(frame) is gone"),
        ("names/estimator.analyse/call", lambda call: call[::-1], "analyse(frame) is gone"),
        (
            "names/estimator.analyse/call",
            lambda call: [*call, {"name": "cores", "kind": "KEYWORD_ONLY"}],
            "analyse(cores) is now required",
        ),
    ],
)
def test_the_comparison_catches(path, change, complaint):
    assert any(complaint in line for line in broken_by(path, change))


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("schemas/Event/properties/kind", {"enum": ["binary", "count"], "default": "binary"}),
        (COLUMN, lambda one: {"anyOf": [{"type": "array", "items": one}, one]}),
        (f"{COLUMN}/maxLength", 1000),
        (f"{LINK}/enum", lambda links: ["identity", *links]),
        (
            "schemas/Model/properties/mixing",
            {"anyOf": [{"type": "string", "enum": ["multinomial", "bayes"]}, {"type": "null"}]},
        ),
        ("schemas/AnalysisResult/properties/shape", {"type": "string"}),
        ("schemas", lambda named: json.loads(json.dumps(named).replace('Event"', 'Outcome"'))),
        ("commands/vecurve analyse/properties/--time", {"type": "string"}),
        (
            "names/estimator.analyse/call",
            lambda call: [*call, {"name": "cores", "kind": "KEYWORD_ONLY", "default": 1}],
        ),
    ],
)
def test_the_comparison_allows_additions(path, change):
    assert broken_by(path, change) == []
