"""PostgreSQL stopped with SIGSTOP: its kernel still acknowledges, but nothing answers."""

import queue
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import text

from service.dispatcher import Dispatcher
from service.settings import Settings
from service.store import jobs, schema, watchdog, work
from service.store.database import Database
from tests.support import postgres, trials
from tests.support.needs import need
from tests.support.processes import PATIENCE, until


@pytest.fixture(scope="module")
def own_server():
    need(postgres.binaries(), "PostgreSQL")
    started = postgres.Postgres()
    yield started
    started.close()


@pytest.fixture
def server(own_server):
    yield own_server
    own_server.wake()


@pytest.fixture
def database(server):
    opened = Database(Settings(database_url=server.new_database()))
    yield opened
    opened.close()


def ask(database, query):
    with database.read() as session:
        return session.scalar(text(query))


def test_requests_are_refused_and_all_goes_on_afterwards(stage, server):
    scene = stage(server.new_database())
    http, (job, _) = scene.cluster.http, scene.during("chunk")
    server.freeze()
    calls = [
        lambda: http.get(f"/v1/jobs/{job.id}"),
        lambda: http.get("/readyz"),
        lambda: http.post("/v1/datasets", content=trials.trial_csv()),
    ] * 20
    with ThreadPoolExecutor(len(calls)) as pool:
        replies = list(pool.map(lambda call: call(), calls))
    assert {(each.status_code, each.json()["code"]) for each in replies} == {
        (503, "database_unavailable")
    }
    assert scene.cluster.metric("vecurve_database_up") == 0
    assert http.get("/healthz").status_code == 200
    workers = {child.pid for child in scene.cluster.children()}
    event = "sweep failed; the next sweep will make up for it"
    until(
        lambda: workers <= {line["pid"] for line in scene.cluster.log.events(event)},
        "each worker process to give up",
    )
    assert scene.cluster.log.events("database unavailable", cause=watchdog.SILENT)
    server.wake()
    scene.assert_unharmed(job)
    assert http.get("/readyz").status_code == 200


def test_a_slow_statement_is_not_taken_for_a_frozen_server(database):
    seconds = watchdog.QUIET_SECONDS + watchdog.CONNECT_SECONDS + 1
    assert ask(database, f"SELECT 7 FROM pg_sleep({seconds})") == 7


def test_a_session_that_is_frozen_alone_is_replaced(database, server):
    frozen = ask(database, "SELECT pg_backend_pid()")
    assert ask(database, "SELECT pg_backend_pid()") == frozen
    server.freeze(only=[frozen])
    assert ask(database, "SELECT pg_backend_pid()") != frozen


def test_a_lease_that_an_outage_outlasts_can_still_be_renewed(server, tmp_path, request):
    settings = Settings(database_url=server.new_database(), lease_seconds=4, data_dir=tmp_path)
    database, sweeps = Database(settings), queue.SimpleQueue()
    request.addfinalizer(database.close)
    schema.migrate(database)

    def status():
        return ask(database, "SELECT status FROM units")

    dispatcher = Dispatcher(database, settings, on_sweep=lambda: sweeps.put(status()))
    dispatcher.start()
    request.addfinalizer(dispatcher.stop)
    time.sleep(settings.lease_seconds / 2)  # Past what it allows for at its own start.
    with database.write() as session:
        new = jobs.NewJob("any", True, 0, 0, input=b"", provenance=b"")
        (unit,) = jobs.submit(session, jobs.Submitter("", None, "", 1), new)[1]
        work.claim(session, unit, "worker", settings.lease_seconds)
    server.freeze()
    time.sleep(settings.lease_seconds + 2)
    sweeps = queue.SimpleQueue()
    server.wake()
    assert sweeps.get(timeout=PATIENCE) == "running"
    until(lambda: status() == "queued", "a lease that nobody renews to be reclaimed")
