"""Processes killed, stalled and stopped."""

import os
import signal

import pytest

from tests.faults.scene import Scene
from tests.support.cluster import ForkedCluster
from tests.support.processes import until
from vecurve import JobError

STAGES = ["fit", "chunk", "summary"]
TRIES = 5


@pytest.fixture(scope="module")
def scene(new_database, tmp_path_factory, expected):
    with ForkedCluster(
        tmp_path_factory.mktemp("cluster"), new_database(), lease_seconds=2
    ) as cluster:
        yield Scene(cluster, expected)


@pytest.mark.parametrize("during", STAGES)
@pytest.mark.parametrize("victim", ["child", "worker"])
def test_sigkill_of_a_worker(scene, victim, during):
    cluster = scene.cluster
    for _ in range(TRIES):
        job, child = scene.during(during)
        if victim == "child":
            os.kill(child, signal.SIGKILL)
        else:
            cluster.workers.pop().kill()
            cluster.start_worker()
        scene.assert_unharmed(job)
        if cluster.log.events("lease expired", job_id=job.id, stage=during):
            assert cluster.metric("vecurve_retries_total") > 0
            return
    pytest.fail(f"no kill landed within the {during}")


@pytest.mark.parametrize("during", STAGES)
def test_sigkill_of_the_api(scene, during):
    job, _ = scene.during(during)
    scene.cluster.api.kill()
    scene.cluster.log.first("unit finished", job_id=job.id, stage="summary")
    scene.cluster.start_api()
    scene.assert_unharmed(job)


def test_workers_sweep_without_the_api(scene):
    job, child = scene.during("fit")
    os.kill(child, signal.SIGKILL)
    scene.cluster.api.kill()
    scene.cluster.log.first("unit finished", job_id=job.id, stage="summary")
    scene.cluster.start_api()
    scene.assert_unharmed(job)


def test_a_stalled_worker_that_wakes_after_its_lease_has_passed_changes_nothing(
    stage, postgres_server
):
    scene = stage(postgres_server.new_database())
    log, (job, child) = scene.cluster.log, scene.during("chunk")
    os.kill(child, signal.SIGSTOP)
    log.first("lease expired", job_id=job.id)
    until(lambda: scene.cluster.client.job(job).done == job.total, "the other process to take over")
    os.kill(child, signal.SIGCONT)
    log.first("unit discarded", job_id=job.id, pid=child)
    scene.assert_unharmed(job)


def test_sigterm_hands_work_back_without_waiting_for_the_lease(stage):
    scene = stage(lease_seconds=10_000, max_attempts=1, concurrency=3)
    cluster = scene.cluster
    slow = cluster.client.simulate({"trials": 2, "inference": {"replicates": 20_000}})
    cluster.log.first("unit started", job_id=slow.id, number=1)
    job, _ = scene.during("chunk")
    cluster.workers[0].send(signal.SIGTERM)
    assert cluster.workers[0].wait() == 0
    assert len(cluster.log.events("unit handed back", job_id=slow.id)) == 2
    assert cluster.client.cancel(slow).done == 0
    cluster.start_worker()
    scene.assert_unharmed(job)


def test_work_that_keeps_killing_its_worker_fails_with_a_reason(stage):
    scene = stage(max_attempts=3)
    log, job = scene.cluster.log, scene.submit()
    for attempt in range(3):
        started = until(
            lambda n=attempt: log.events("unit started", job_id=job.id)[n:],
            "the next attempt",
            pause=0.002,
        )
        os.kill(started[0]["pid"], signal.SIGKILL)
    with pytest.raises(JobError, match="lost its worker 3 times"):
        scene.cluster.client.wait(job)
    scene.assert_unharmed(scene.submit())
