"""Keys share the room in which requests are read."""

import gzip
import io
import json
import socket
import threading
from contextlib import ExitStack, contextmanager
from functools import partial

import anyio
import pytest

from service.api import table_sizes
from service.api.bodies import Body
from service.api.lines import LARGE_BYTES, Lines
from service.store.models import NOBODY, Dataset
from tests.support import trials
from tests.support.cluster import ForkedCluster
from tests.support.processes import PATIENCE, until
from vecurve import ServiceError

LARGE, SMALL = LARGE_BYTES + 1, 1


def started_while_all_are_held(*requests):
    """Those that start while none ends, and the order in which all start once they may end."""
    started, release = [], threading.Event()

    def read(name):
        started.append(name)
        assert release.wait(PATIENCE)

    async def scene():
        lines = Lines()
        async with anyio.create_task_group() as group:
            for owner, size in requests:
                group.start_soon(lines.reading(size).run, owner, partial(read, (owner, size)))
                await anyio.sleep(0.03)
            at_once = list(started)
            release.set()
        return at_once

    return anyio.run(scene), started


def test_large_files_are_read_one_at_a_time_and_the_keys_take_turns():
    at_once, order = started_while_all_are_held(*[("a", LARGE)] * 5, *[("b", LARGE)] * 2)
    assert at_once == [("a", LARGE)]
    assert "".join(owner for owner, _ in order) == "ababaaa"


def test_a_small_request_waits_neither_for_large_ones_nor_for_another_key_s_flood():
    at_once, _ = started_while_all_are_held(*[("a", LARGE), ("a", SMALL)] * 6, ("b", SMALL))
    assert sorted(at_once) == [("a", SMALL), ("a", SMALL), ("a", LARGE), ("b", SMALL)]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ForkedCluster(
        tmp_path_factory.mktemp("cluster"), workers=0, max_waiting_bytes=1_000_000
    ) as running:
        yield running


def body(content):
    return Body(io.BytesIO(content), len(content))


def test_a_packed_file_and_a_named_dataset_count_for_the_table_that_they_hold(cluster):
    packed = gzip.compress(trials.trial_csv())
    assert table_sizes.of_upload(body(packed)) == len(trials.trial_csv())
    about = {"sha256": "", "inline": False, "options": {}, "content": b"", "size": 1000}
    description = {"rows": 2_000_000, "columns": [{}] * 20}
    with cluster.database.write() as session:
        session.add(Dataset(id="a" * 32, owner=NOBODY, description=description, **about))
    naming = body(json.dumps({"readings": {"dataset_id": "a" * 32}}).encode())
    size_for = partial(anyio.run, table_sizes.of_request, naming, cluster.database)
    assert size_for("another key") < LARGE_BYTES < size_for(NOBODY)


@contextmanager
def announced_upload(cluster, client, size):
    """The first status sent to an upload that has yet to begin: 100 once it is counted."""
    key = client._transport._http.headers["authorization"]
    head = f"POST /v1/datasets HTTP/1.1\r\nHost: x\r\nAuthorization: {key}\r\n"
    with socket.create_connection(("127.0.0.1", cluster.port), PATIENCE) as slow:
        slow.sendall(f"{head}Content-Length: {size}\r\nExpect: 100-continue\r\n\r\n".encode())
        with slow.makefile("rb") as reply:
            yield int(reply.readline().split()[1])


def test_the_body_that_comes_second_is_the_one_refused(cluster):
    with (
        cluster.client_with_key("c") as client,
        announced_upload(cluster, client, 2) as small,
        announced_upload(cluster, client, 999_999) as large,
    ):
        assert (small, large) == (100, 429)


def test_one_key_cannot_fill_the_disk_with_bodies_that_wait(cluster):
    def refused(client):
        try:
            client.upload(trials.trial_csv())
        except ServiceError as error:
            return error.problem["status"], error.code
        return None

    with ExitStack() as stack:
        first, second = (stack.enter_context(cluster.client_with_key(name)) for name in "ab")
        with announced_upload(cluster, first, 999_999) as status:
            assert status == 100
            assert refused(first) == (429, "too_many_uploads")
            assert refused(second) is None
        until(lambda: not refused(first), "the abandoned body to be forgotten")
