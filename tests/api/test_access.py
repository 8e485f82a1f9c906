"""Keys, loopback, limits and logs, on a service with no worker."""

import json
import socket

import pytest
from sqlalchemy import text

from service.runtime.serve import check_exposure
from service.settings import Settings
from tests.support import served_panel, trials
from tests.support.cluster import ForkedCluster
from tests.support.processes import until, vecurve
from vecurve.refusal import RefusalError

LIMITS = {
    "max_upload_bytes": 100_000,
    "max_json_bytes": 5_000,
    "max_unfinished_jobs": 2,
    "max_levels": 4,
    "max_markers": 2,
}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def create_key(cluster, name, *flags):
    created = cluster.command("keys", "create", name, *flags)
    assert created.returncode == 0, created.stderr
    (key,) = created.stdout.split()
    return key


def test_from_no_key_to_several(new_database, tmp_path):
    with ForkedCluster(tmp_path, new_database(), workers=0) as cluster:
        http, before_keys = cluster.http, cluster.client.upload(trials.trial_csv())
        for foreign in (
            {"Host": "lab.example"},
            {"Host": "localhost.lab.example"},
            {"Origin": "https://lab.example"},
            {"Origin": "null"},
        ):
            assert (
                http.get("/v1/jobs", headers=foreign).status_code
                == http.get("/docs", headers=foreign).status_code
                == 403
            )
        assert (
            http.get("/v1/jobs", headers={"Host": "[::1]:80", "Origin": cluster.url}).status_code
            == 200
        )

        first, second = create_key(cluster, "first", "--adopt"), create_key(cluster, "second")
        for path in ("/v1/jobs", "/v1/datasets", "/v1/nothing"):
            refused = http.get(path)
            assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")
        assert (
            http.get("/readyz").status_code
            == http.get("/v1/jobs", headers=bearer(first) | {"Host": "lab.example"}).status_code
            == 200
        )

        request, same_key = trials.request(dataset_id=before_keys.id), {"Idempotency-Key": "same"}
        job = http.post("/v1/analyses", json=request, headers=bearer(first) | same_key).headers[
            "location"
        ]
        attempts = [
            ("GET", job + part, None)
            for part in ("", "/result", "/curves.csv", "/figure.png", "/report.html")
        ]
        attempts += [
            ("POST", f"{job}/cancel", None),
            ("DELETE", job, None),
            ("POST", "/v1/simulations", {"from_job": job[-32:]}),
        ]
        attempts += [
            (method, f"/v1/datasets/{before_keys.id}", None) for method in ("GET", "DELETE")
        ]
        attempts += [("POST", path, request) for path in ("/v1/analyses", "/v1/analyses/check")]
        panel = served_panel.request(dataset_id=before_keys.id)
        attempts += [("POST", path, panel) for path in ("/v1/correlates", "/v1/correlates/check")]
        for method, path, body in attempts:
            assert (
                http.request(method, path, json=body, headers=bearer(second) | same_key).status_code
                == 404
            ), path
        assert [
            http.get(f"/v1/{kind}", headers=bearer(second)).json()["items"]
            for kind in ("jobs", "datasets")
        ] == [[], []]

        rotated = cluster.command("keys", "rotate", "first").stdout.strip()
        assert [http.get(job, headers=bearer(key)).status_code for key in (first, rotated)] == [
            401,
            200,
        ]
        for name in ("first", "second"):
            cluster.command("keys", "revoke", name)
        assert (
            http.get(job, headers=bearer(rotated)).status_code
            == http.get("/v1/jobs").status_code
            == 401
        )
        listed = cluster.command("keys", "list").stdout
        assert listed.count("revoked") == 2
        with cluster.database.read() as session:
            stored = str(session.execute(text("SELECT * FROM api_keys")).all())
        assert not any(
            key in stored + listed + cluster.log.path.read_text()
            for key in (first, second, rotated)
        )


def test_other_hosts_are_listened_on_only_behind_keys(tmp_path):
    with pytest.raises(RefusalError, match="only on loopback"):
        check_exposure(Settings(data_dir=tmp_path), "0.0.0.0")
    check_exposure(Settings(data_dir=tmp_path, require_key=True), "0.0.0.0")
    vecurve("keys", "create", "lab", data_dir=tmp_path)
    check_exposure(Settings(data_dir=tmp_path), "0.0.0.0")


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    with ForkedCluster(
        tmp_path_factory.mktemp("limited"), workers=0, log_level="debug", **LIMITS
    ) as cluster:
        yield cluster


@pytest.mark.parametrize(
    "start",
    [
        b"Content-Length: 100001\r\n\r\n",
        b"Transfer-Encoding: chunked\r\n\r\n" + (b"2710\r\n" + b"x" * 10_000 + b"\r\n") * 11,
    ],
    ids=["declared", "streamed"],
)
def test_an_upload_is_refused_before_its_end_arrives(limited, start):
    with socket.create_connection(("127.0.0.1", limited.port), timeout=60) as connection:
        connection.sendall(b"POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\n" + start)
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_the_other_limits(limited):
    http = limited.http
    assert http.post("/v1/datasets", files={"file": b"x" * 100_001}).status_code == 413
    assert http.post("/v1/analyses", json={"data": [{"arm": 1}] * 1000}).status_code == 413
    five_levels = limited.client.upload(trials.trial(covariate_shares=[0.2] * 5).to_csv().encode())
    assert (
        http.post("/v1/analyses", json=trials.request(dataset_id=five_levels.id)).json()["code"]
        == "too_many_levels"
    )
    assert (
        http.post("/v1/correlates", json=served_panel.request()).json()["code"]
        == "too_many_markers"
    )

    jobs = [limited.client.simulate({}, idempotency_key=str(number)) for number in range(2)]
    refused = http.post("/v1/simulations", json={})
    assert (refused.status_code, refused.headers["retry-after"]) == (429, "5")
    assert limited.client.simulate({}, idempotency_key="0").id == jobs[0].id
    limited.client.cancel(jobs[0])
    assert http.post("/v1/simulations", json={}).status_code == 202


def test_logs_are_json_with_ids_and_without_participants_values(limited):
    frame = trials.trial().astype({"marker": object}).assign(name="Ana Quispe")
    frame.loc[0, "marker"] = "31415.9x"
    request = trials.request(
        dataset_id=limited.client.upload(frame.to_csv().encode(), name="Quispe.csv").id
    )
    refused = limited.http.post(
        "/v1/analyses/check?who=Quispe", json=request, headers={"X-Request-ID": "lab-7"}
    )
    assert "31415.9x" in refused.text
    assert refused.headers["x-request-id"] == "lab-7"
    assert (
        until(lambda: limited.log.events("request", request_id="lab-7"), "the log")[0]["status"]
        == 422
    )
    lines = [line for line in limited.log.path.read_text().splitlines() if line.startswith("{")]
    assert all(json.loads(line).keys() >= {"time", "level", "event"} for line in lines)
    assert not any(secret in limited.log.path.read_text() for secret in ("31415.9x", "Quispe"))
