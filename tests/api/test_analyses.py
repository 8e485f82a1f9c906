"""The whole path, on `vecurve serve` with its real worker and broker."""

import hashlib
import io
import json

import pandas as pd
import pytest

from estimator import analyse
from service.runtime.private import private_service
from tests.support import trials
from vecurve import Client, JobError

FULL = trials.with_replicates(
    250, seed=5, surface={"baseline": [1, 2]}, sensitivity={}, grid={"points": 9}
)


def problem(reply, status):
    assert (reply.status_code, reply.headers["content-type"]) == (
        status,
        "application/problem+json",
    )
    assert reply.json().keys() >= {"type", "title", "status", "code", "detail"}
    return reply.json()


@pytest.fixture(scope="module")
def result(client, dataset):
    return client.result(client.wait(client.submit(FULL, dataset)))


def test_submit_poll_and_fetch(http):
    uploaded = http.post("/v1/datasets", files={"file": ("trial.csv", trials.trial_csv())})
    assert (uploaded.status_code, uploaded.json()["rows"], uploaded.json()["name"]) == (
        201,
        2000,
        "trial.csv",
    )
    accepted = http.post(
        "/v1/analyses", json=trials.with_replicates(40, dataset_id=uploaded.json()["id"])
    )
    assert (accepted.status_code, accepted.json()["status"], accepted.headers["retry-after"]) == (
        202,
        "queued",
        "1",
    )
    ended = http.get(accepted.headers["location"], headers={"Prefer": "wait=100"})
    job = ended.json()
    assert (job["status"], job["progress"], job["error"]) == (
        "succeeded",
        {"done": 40, "total": 40},
        None,
    )
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert "retry-after" not in ended.headers
    provenance = http.get(job["links"]["result"]).json()["provenance"]
    assert provenance["dataset_sha256"] == hashlib.sha256(trials.trial_csv()).hexdigest()


def test_the_library_gives_the_services_numbers(result):
    frame = pd.read_csv(io.BytesIO(trials.trial_csv()))
    assert analyse(frame, FULL).model_dump(mode="json") == trials.numbers_of(result)


def test_one_worker_process_gives_the_numbers_of_two(result):
    with private_service(workers=1) as url, Client(url) as single:
        alone = single.result(single.wait(single.submit(FULL, single.upload(trials.trial_csv()))))
    assert trials.numbers_of(alone) == trials.numbers_of(result)


def test_the_request_in_the_provenance_reruns_to_the_same_result(client, result):
    request = result["provenance"]["request"]
    assert (
        request["marker"]["at_limit"],
        request["sampling"]["strata"],
        request["grid"]["from"],
    ) == ("censored", ["stratum"], 1)
    assert client.result(client.wait(client.submit(request))) == result


def test_inline_records_give_the_numbers_of_the_file_and_are_not_echoed(client, result):
    inline = client.result(
        client.wait(
            client.submit(FULL | {"data": json.loads(trials.trial().to_json(orient="records"))})
        )
    )
    assert trials.numbers_of(inline) == trials.numbers_of(result)
    assert "data" not in inline["provenance"]["request"]


def test_another_seed_moves_the_bands_but_not_the_estimate(client, dataset, result):
    other = client.result(
        client.wait(client.submit(FULL | {"inference": {"replicates": 250, "seed": 6}}, dataset))
    )
    first, second = result["curves"]["marginal"], other["curves"]["marginal"]
    assert first["estimate"] == second["estimate"]
    assert first["simultaneous"] != second["simultaneous"]


def test_a_fit_that_fails_ends_the_job_with_the_checks_that_fired(client, http):
    frame = trials.trial(marker_upper_limit=2.5).query("stratum != 3 or case == 0")
    job = client.submit(trials.REQUEST, client.upload(frame.to_csv().encode()))
    with pytest.raises(JobError, match=r"stratum\[3\].*marker_model_misfit") as raised:
        client.wait(job)
    assert raised.value.code == "not_identified"
    assert "marker_model_misfit" in [notice["code"] for notice in raised.value.problem["warnings"]]
    assert problem(http.get(f"/v1/jobs/{job.id}/result"), 409)["code"] == "no_result"


def test_faults_in_the_data_come_at_once_on_submission(client, http):
    frame = trials.trial().astype({"baseline": object})
    frame.loc[3, "arm"], frame.loc[5, "baseline"] = 2, "1.O"
    request = trials.request(
        dataset_id=client.upload(frame.to_csv().encode()).id, covariates=["strata"]
    )
    errors = problem(http.post("/v1/analyses", json=request), 422)["errors"]
    assert {(error["code"], error["column"], *error.get("rows", [])) for error in errors} == {
        ("third_arm", "arm", 5),
        ("unreadable_value", "baseline", 7),
        ("unknown_column", "strata"),
    }


@pytest.mark.parametrize(
    ("changes", "code", "pointer"),
    [
        ({"modle": {}}, "unknown_field", "/modle"),
        ({"marker": {}}, "missing_field", "/marker/column"),
        ({"inference": {"replicates": 5}}, "invalid_value", "/inference/replicates"),
        (
            {"covariates": [{"column": "stratum", "breaks": [3, 2]}]},
            "invalid_value",
            "/covariates/0/breaks",
        ),
        (
            {"marker": {"column": "marker", "limit": 0, "transform": "ln"}},
            "invalid_value",
            "/marker",
        ),
        ({"marker": {"column": "marker", "limit": float("nan")}}, "invalid_value", "/marker/limit"),
        ({"dataset_id": None}, "data_required", "/dataset_id"),
        ({"inference": {"replicates": 20_001}}, "too_many_replicates", "/inference/replicates"),
        ({"grid": {"points": 1001}}, "too_many_grid_points", "/grid"),
    ],
)
def test_a_fault_in_the_request_points_at_its_field(http, dataset, changes, code, pointer):
    found = problem(
        http.post(
            "/v1/analyses", content=json.dumps(trials.request(dataset_id=dataset.id) | changes)
        ),
        422,
    )
    assert (found["code"], [error["pointer"] for error in found["errors"]]) == (code, [pointer])


@pytest.mark.parametrize(
    ("method", "path", "content", "status", "code"),
    [
        ("POST", "/v1/analyses", b"{", 400, "malformed_json"),
        ("POST", "/v1/analyses", b'{"a": "\\ud800"}', 400, "malformed_json"),
        ("POST", "/v1/analyses", b"[]", 422, "invalid_value"),
        ("POST", "/v1/simulations", b"[" * 100_000, 422, "json_too_deep"),
        ("POST", "/v1/datasets", b"", 422, "unreadable_file"),
        ("GET", "/v1/jobs/%00", None, 404, "job_not_found"),
        ("GET", "/v1/jobs?status=done", None, 422, "invalid_parameter"),
        ("GET", "/v1/jobs?cursor='--", None, 422, "invalid_cursor"),
        ("GET", "/v1/nothing", None, 404, "not_found"),
        ("PUT", "/v1/jobs", None, 405, "method_not_allowed"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_every_error_is_a_problem(http, method, path, content, status, code):
    assert problem(http.request(method, path, content=content), status)["code"] == code


def test_check_shows_the_sample_without_making_a_job(client, dataset, result):
    before = [job.id for job in client.jobs()]
    checked = client.check(FULL, dataset)
    assert (checked["sample"], checked["terms"]) == (result["sample"], list(result["coefficients"]))
    assert (
        checked["sample"]["censoring"]["baseline"]["below"]
        == (trials.trial()["baseline"] == 1).sum()
    )
    assert [job.id for job in client.jobs()] == before
