"""A real file system, a small one, with no room left."""

import subprocess
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest

from tests.support import postgres
from tests.support.needs import need
from tests.support.processes import until


@pytest.fixture
def small_disk():
    with tempfile.TemporaryDirectory(prefix="vecurve-disk-") as folder:
        mount = ["mount", "-t", "tmpfs", "-o", "size=80m", "tmpfs", folder]
        need(subprocess.run(mount, capture_output=True).returncode == 0, "a way to mount a disk")
        yield Path(folder)
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture(params=["sqlite", "postgresql"])
def scene(request, small_disk, stage):
    if request.param == "sqlite":
        yield stage(f"sqlite:///{small_disk}/test.db")
        return
    need(postgres.binaries(), "PostgreSQL")
    (small_disk / "tables").mkdir()
    server = postgres.Postgres(small_disk=small_disk / "tables")
    with closing(server):
        yield stage(server.new_database())


def noise(megabytes):
    """A table that PostgreSQL cannot compress."""
    notes = np.random.default_rng(0).bytes(500_000 * megabytes).hex("\n", 50)
    return f"note,arm\n{notes}\n".replace("\n", ",1\n").replace("arm,1", "arm").encode()


def fill(disk):
    with (disk / "filler").open("ab", buffering=0) as file, suppress(OSError):
        while True:
            file.write(bytes(1 << 16))


def refusal(reply):
    return reply.status_code, reply.json()["code"]


def test_a_disk_that_others_fill_is_named_and_a_deletion_makes_room(scene, small_disk):
    cluster, http = scene.cluster, scene.cluster.http
    large = cluster.client.upload(noise(24))
    job, _ = scene.during("chunk")
    fill(small_disk)
    assert refusal(http.post("/v1/datasets", content=noise(2))) == (507, "disk_full")
    until(lambda: fill(small_disk) or not http.get("/readyz").is_success, "readiness to fail")
    assert refusal(http.get("/readyz")) == (503, "disk_full")
    assert cluster.metric("vecurve_disk_full") == 1
    assert cluster.log.events("disk full")
    assert cluster.client.job(job).status == "running"
    cluster.client.delete_dataset(large)
    assert http.get("/readyz").status_code == 200
    scene.assert_unharmed(job)
    assert cluster.client.upload(noise(2)).rows == 20_000


def test_the_operator_can_free_a_disk_that_uploads_have_filled(scene, small_disk):
    cluster, content = scene.cluster, noise(12)
    replies = [cluster.http.post("/v1/datasets", content=content) for _ in range(7)]
    stored = sum(reply.is_success for reply in replies)
    assert stored >= 4
    assert refusal(replies[-1]) == (507, "disk_full")
    fill(small_disk)
    pruned = cluster.command("storage", "prune", "--days", 0, "--delete")
    assert pruned.stdout == f"Deleted jobs: 0; datasets: {stored + 1}.\n", pruned.stderr
    assert cluster.http.get("/readyz").status_code == 200
    assert cluster.http.post("/v1/datasets", content=content).status_code == 201


def test_a_job_that_waits_for_room_is_not_blamed(small_disk, stage):
    scene = stage(f"sqlite:///{small_disk}/test.db", lease_seconds=4, max_attempts=1)
    job, _ = scene.during("chunk")
    fill(small_disk)
    scene.cluster.log.first("disk full; the unit waits for room")
    time.sleep(5)  # Past the lease.
    (small_disk / "filler").unlink()
    scene.assert_unharmed(job)
