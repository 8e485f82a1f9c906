"""Another version's tables, another program's settings, and a stop that cannot wait."""

import http.client
import json
import signal
import time

from sqlalchemy import text

from tests.support.processes import free_port, until


def set_revision(cluster, revision):
    with cluster.database.write() as session:
        before = session.scalar(text("SELECT version_num FROM alembic_version"))
        session.execute(text("UPDATE alembic_version SET version_num = :new"), {"new": revision})
    return before


def test_a_newer_version_s_database_is_left_alone(stage):
    scene = stage()
    cluster, (worker,) = scene.cluster, scene.cluster.workers
    cluster.log.first("worker ready")
    worker.send(signal.SIGSTOP)  # So that the job's message comes after the change.
    job = scene.submit()
    time.sleep(0.5)
    ours = set_revision(cluster, "9999")
    worker.send(signal.SIGCONT)
    refused = "database unavailable; the sweeper will requeue the unit"
    cluster.log.first(refused, job_id=job.id, cause="schema_too_new")
    until(lambda: cluster.http.get("/v1/jobs").json().get("code") == "schema_too_new", "a refusal")
    another = cluster.command("worker", "--concurrency", 1)
    assert (another.returncode, "newer vecurve" in another.stderr) == (3, True)
    assert not cluster.log.events("unit started")
    set_revision(cluster, ours)
    scene.assert_unharmed(job)


def test_celery_s_own_variables_do_not_replace_the_broker(stage, monkeypatch):
    elsewhere = f"redis://127.0.0.1:{free_port()}/0"
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        monkeypatch.setenv(f"CELERY_{name}", elsewhere)
    scene = stage()
    scene.assert_unharmed(scene.submit())
    assert scene.cluster.log.events(
        "CELERY_BROKER_URL is ignored; the broker is set by VECURVE_REDIS_URL"
    )


def test_a_request_that_outlasts_the_shutdown_is_told_to_come_again(stage):
    cluster = stage(workers=0).cluster
    slow = http.client.HTTPConnection("127.0.0.1", cluster.port)
    slow.request("POST", "/v1/datasets", b"arm,", {"Content-Length": "1000"})
    cluster.client.usage()  # Answered after the slow request was seen.
    cluster.api.send(signal.SIGTERM)
    with slow.getresponse() as reply:
        assert (reply.status, reply.headers["retry-after"]) == (503, "2")
        assert json.load(reply)["code"] == "shutting_down"
    slow.close()
    assert cluster.api.wait() == 0
