"""Redis and the database away."""

import signal
import time

import pytest
from redis import Redis

from service.broker import Broker
from service.settings import Settings
from service.store.work import UnitId
from tests.faults.scene import Scene
from tests.support import postgres
from tests.support.cluster import ForkedCluster
from tests.support.needs import need
from tests.support.processes import until


@pytest.fixture(scope="module")
def scene(tmp_path_factory, expected):
    with ForkedCluster(tmp_path_factory.mktemp("cluster"), lease_seconds=2) as cluster:
        yield Scene(cluster, expected)


def test_redis_wiped_with_messages_in_it(scene):
    jobs = [scene.during("chunk")[0], scene.submit(), scene.submit()]
    with Redis("127.0.0.1", scene.cluster.redis_port) as redis:
        until(lambda: redis.llen("vecurve"), "a waiting message", pause=0.001)
        redis.flushall()
    for job in jobs:
        scene.assert_unharmed(job)


def test_redis_restarted_during_a_job_and_down_at_a_submission(scene):
    running, _ = scene.during("chunk")
    scene.cluster.redis.kill()
    submitted = scene.submit()
    assert scene.cluster.http.get("/readyz").status_code == 200
    assert scene.cluster.metric("vecurve_broker_up") == 0
    scene.cluster.start_redis()
    scene.assert_unharmed(running)
    scene.assert_unharmed(submitted)


def test_redis_frozen_during_a_job_and_at_a_submission(scene):
    running, _ = scene.during("chunk")
    scene.cluster.redis.send(signal.SIGSTOP)
    submitted = scene.submit()
    time.sleep(6)  # Past every timeout on the way to Redis.
    assert scene.cluster.client.job(submitted).status == "queued"
    scene.cluster.redis.send(signal.SIGCONT)
    scene.assert_unharmed(running)
    scene.assert_unharmed(submitted)


def test_messages_delivered_twice_early_and_late(scene):
    broker, job = Broker(Settings(**scene.cluster.settings)), scene.submit()
    units = [("fit", 0), ("chunk", 0), ("chunk", 1), ("chunk", 99), ("summary", 0)]
    while not scene.cluster.client.job(job, wait=1).finished:
        for stage, number in units * 2:
            broker.publish(UnitId(job.id, stage, number))
    broker.publish(UnitId(job.id, "summary", 0))
    broker.close()
    scene.assert_unharmed(job)
    finished = [
        (line["stage"], line["number"])
        for line in scene.cluster.log.events("unit finished", job_id=job.id)
    ]
    assert len(finished) == len(set(finished))


def test_a_long_wait_for_a_worker_does_not_fill_redis(stage):
    scene = stage(workers=0, lease_seconds=0.5)
    job = scene.submit()
    scene.cluster.client.job(job, wait=3)
    with Redis("127.0.0.1", scene.cluster.redis_port) as redis:
        assert 1 <= redis.llen("vecurve") <= 2


def test_the_database_away_for_a_while(stage, request):
    need(postgres.binaries(), "PostgreSQL")
    server = postgres.Postgres()
    request.addfinalizer(server.close)
    scene = stage(server.new_database())
    http, (job, _) = scene.cluster.http, scene.during("chunk")
    server.crash()
    for refused in (
        http.get(f"/v1/jobs/{job.id}"),
        http.post("/v1/simulations", json={}),
        http.get("/readyz"),
    ):
        assert (refused.status_code, refused.json()["code"], refused.headers["retry-after"]) == (
            503,
            "database_unavailable",
            "2",
        )
    assert http.get("/healthz").status_code == 200
    time.sleep(4)  # Past the leases.
    server.start()
    scene.assert_unharmed(job)
