"""Correlates on the service: the same path as an analysis, with the same guarantees."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel

import vecurve
from estimator.jobs import CorrelatesWork
from estimator.request import Correlates
from service.store.packing import pack, unpack
from tests.api.test_analyses import problem
from tests.support import served_panel, timed_trials, trials
from tests.support.processes import until
from tests.support.served_panel import MARKERS, MARKUP
from vecurve import JobError, ServiceError

FULL = served_panel.request(
    250,
    **timed_trials.timed(),
    covariates=["stratum", timed_trials.AGE],
    model={"shape": "spline"},
    joint=True,
)


def frame():
    return pd.read_csv(io.BytesIO(served_panel.trial_csv()))


@pytest.fixture(scope="module")
def dataset(client):
    return client.upload(served_panel.trial_csv())


@pytest.fixture(scope="module")
def job(client, dataset):
    return client.wait(client.correlate(FULL, dataset, idempotency_key="panel"))


@pytest.fixture(scope="module")
def result(client, job):
    return client.result(job)


def test_the_service_gives_the_librarys_digits(job, result, tmp_path):
    assert (job.kind, job.done, job.total) == ("correlates", 250, 250)
    (tmp_path / "trial.csv").write_bytes(served_panel.trial_csv())
    expected = json.loads(vecurve.correlate(tmp_path / "trial.csv", FULL).model_dump_json())
    assert trials.numbers_of(result) == trials.numbers_of(expected)


def test_one_marker_fails_and_the_others_go_on(result):
    markers = result["markers"]
    assert list(markers) == ["marker", "flat", MARKUP]
    assert (markers["flat"]["error"]["code"], markers["flat"]["slope"]) == (
        "marker_does_not_vary",
        None,
    )
    assert all(markers[name]["ratio"]["upper"] > 0 for name in ("marker", MARKUP))


def test_a_repeat_returns_the_first_job(client, dataset, job):
    assert client.correlate(FULL, dataset, idempotency_key="panel").id == job.id
    with pytest.raises(ServiceError) as raised:
        client.correlate(served_panel.request(), dataset, idempotency_key="panel")
    assert raised.value.code == "idempotency_key_reused"


def test_the_check_foretells_the_result_and_stores_nothing(client, dataset, job, result):
    newest = next(client.jobs()).id
    checked = client.check_correlates(FULL, dataset)
    assert next(client.jobs()).id == newest
    assert checked["sample"] == result["sample"]
    assert checked["request"] == result["provenance"]["request"]
    for name, marker in result["markers"].items():
        seen, shared = checked["markers"][name], ("assayed", "cases", "censoring", "error")
        assert [seen[member] for member in shared] == [marker[member] for member in shared]
        assert seen["curves"] == list(marker["controlled"] or {})
    terms = checked["markers"]["marker"]["terms"]
    assert terms[-4:] == ["age", "baseline", "marker", "marker_bend[1]"]
    assert client.check_correlates(checked["request"])["request"] == checked["request"]


def second(**marker):
    return {"markers": [MARKERS[0], {"column": "other"} | marker]}


@pytest.mark.parametrize("path", ["/v1/correlates", "/v1/correlates/check"])
@pytest.mark.parametrize(
    ("changes", "code", "pointer"),
    [
        (second(column="absent"), "unknown_column", "/markers/1/column"),
        (second(baseline={"column": "absent"}), "unknown_column", "/markers/1/baseline/column"),
        (second(limt=1), "unknown_field", "/markers/1/limt"),
        (second(grid={"points": 1001}), "too_many_grid_points", "/markers/1/grid"),
        (second(grid={"from": 900}), "value_out_of_range", "/markers/1/grid"),
        (
            {
                "markers": [
                    {"column": "other", "name": name, "grid": {"points": 1000}} for name in "abcd"
                ],
                "inference": {"replicates": 20_000},
            },
            "too_much_work",
            "/inference/replicates",
        ),
    ],
)
def test_a_fault_points_at_its_marker(http, dataset, path, changes, code, pointer):
    refused = problem(
        http.post(path, json=served_panel.request(dataset_id=dataset.id, **changes)), 422
    )
    assert [(each["code"], each["pointer"]) for each in refused["errors"]] == [(code, pointer)]


def test_a_running_job_holds_its_dataset_until_it_is_cancelled(client):
    dataset = client.upload(served_panel.trial_csv())
    job = client.correlate(served_panel.request(20_000), dataset)
    try:
        until(lambda: client.job(job).done, "a first chunk")
        with pytest.raises(ServiceError, match=job.id):
            client.delete_dataset(dataset)
    finally:
        client.cancel(job)
    with pytest.raises(JobError, match="cancelled"):
        client.wait(job)
    client.delete_dataset(dataset)


def test_a_markers_name_stays_text_in_the_clients_table(client, dataset):
    markers = [MARKERS[2] | {"name": name} for name in ("NA", "007")]
    job = client.wait(client.correlate(served_panel.request(markers=markers), dataset))
    assert list(client.curves(job)["name"].unique()) == ["NA", "007"]


def test_no_study_is_drawn_from_correlates(client, job):
    with pytest.raises(ServiceError, match=r"'correlates'.*/v1/analyses") as raised:
        client.simulate({"from_job": job.id})
    assert raised.value.code == "not_an_analysis"


def assert_same(found, original):
    if isinstance(original, BaseModel):
        assert type(found) is type(original)
        names = type(original).model_fields
    else:
        names = getattr(original, "__dataclass_fields__", ())
    if names:
        found, original = ([getattr(each, name) for name in names] for each in (found, original))
    if isinstance(original, dict):
        assert list(found) == list(original)
        found, original = list(found.values()), list(original.values())
    if isinstance(original, list | tuple):
        for pair in zip(found, original, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(found, original, strict=isinstance(original, np.ndarray))


def test_what_passes_between_the_units_is_stored_whole():
    data = frame()
    data["apart"] = data["other"] + 100 * data["case"]
    request = served_panel.request(20, markers=[*MARKERS, {"column": "apart"}], joint=True)
    work = CorrelatesWork.prepare(data, Correlates.model_validate(request))
    fit = work.fit()
    assert [getattr(each, "code", None) for each in fit.markers] == [
        None,
        "marker_does_not_vary",
        None,
        "separation",
    ]
    chunk = work.chunk(fit, 0)
    chunk.markers[0].slope[0, :3] = np.nan, np.inf, -np.inf
    for record in (work.prepared, fit, chunk):
        assert_same(unpack(type(record), pack(record)), record)
