"""What HTTP's specifications, and proxies, expect."""

import pytest

from service.api.waiting import preferred_wait
from tests.support import trials


@pytest.mark.parametrize(
    ("lines", "seconds"),
    [
        (["respond-async", "wait=5"], 5),
        (["wait=5", "wait=9"], 5),
        (['handling=lenient, WAIT = "7"; x=1'], 7),
        (['note="a, wait=5"', "wait=3"], 3),
        (['note="\\", wait=5"'], 0),
        (["wait=soon"], 0),
        (["wait=500"], 120),
        ([], 0),
    ],
)
def test_the_first_wait_among_all_preferences_counts(lines, seconds):
    assert preferred_wait(lines, 120) == seconds


def test_a_second_prefer_line_is_heard(client, http, dataset):
    job = client.submit(trials.REQUEST, dataset)
    reply = http.get(f"/v1/jobs/{job.id}", headers=[("Prefer", "x"), ("Prefer", "wait=100")])
    assert (reply.headers["preference-applied"], reply.json()["status"]) == (
        "wait=100",
        "succeeded",
    )


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("/v1/datasets", "GET, HEAD, POST"),
        ("/v1/datasets/any", "GET, HEAD, DELETE"),
        ("/v1/jobs/any", "GET, HEAD, DELETE"),
        ("/v1/jobs/any/cancel", "POST"),
        ("/v1/analyses", "POST"),
        ("/healthz", "GET, HEAD"),
    ],
)
def test_a_405_names_every_method_that_would_do(http, path, allowed):
    reply = http.put(path)
    assert (reply.status_code, reply.headers["allow"]) == (405, allowed)
    assert (http.head(path).status_code != 405) == ("HEAD" in allowed)


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/v1/jobs/none", "/openapi.json"])
def test_head_is_get_without_the_body(http, path):
    head, get = http.head(path), http.get(path)
    assert (head.status_code, head.content) == (get.status_code, b"")
    assert int(head.headers["content-length"]) == len(get.content) > 0


def test_a_trailing_slash_redirects_to_the_caller_s_own_scheme_and_host(http):
    reply = http.get("/v1/jobs/?limit=1")
    assert (reply.status_code, reply.headers["location"]) == (307, "/v1/jobs?limit=1")
