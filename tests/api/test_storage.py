"""Quotas, usage and expiry, on both databases."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import update

from service.settings import Settings
from service.store import expiry, keys, schema
from service.store.database import Database
from service.store.models import Dataset, Job
from tests.support import trials
from tests.support.cluster import ForkedCluster
from tests.support.processes import until, vecurve
from vecurve import ServiceError

SIZE = len(trials.trial_csv())
QUOTA = int(3.5 * SIZE)


@pytest.fixture(scope="module")
def cluster(new_database, tmp_path_factory):
    quotas = f"roomy={100 * SIZE}, ageing=none,misspelt=1GB"
    with ForkedCluster(
        tmp_path_factory.mktemp("cluster"),
        new_database(),
        concurrency=1,
        quota_bytes=QUOTA,
        key_quotas=quotas,
    ) as running:
        yield running


def refusal_of(action):
    try:
        action()
    except ServiceError as error:
        return error.code
    return None


def age(cluster, days, *things):
    with cluster.database.write() as session:
        for column in (Dataset.created_at, Job.finished_at):
            table = column.class_
            aged = update(table).where(table.id.in_([each.id for each in things]))
            session.execute(aged.values({column: column - days * expiry.DAY_SECONDS}))


def test_racing_uploads_stay_within_the_quota_and_a_deletion_makes_room(cluster):
    with cluster.client_with_key("lab") as client, ThreadPoolExecutor(6) as pool:
        first = client.upload(trials.trial_csv())
        upload = [lambda: client.upload(trials.trial_csv())] * 6
        assert (
            sorted(map(str, pool.map(refusal_of, upload))) == ["None"] * 2 + ["quota_exceeded"] * 4
        )
        assert refusal_of(lambda: client.submit(trials.REQUEST, first)) == "quota_exceeded"
        assert client.usage() == {
            "bytes": 3 * SIZE,
            "datasets": 3,
            "dataset_bytes": 3 * SIZE,
            "jobs": 0,
            "job_bytes": 0,
            "quota_bytes": QUOTA,
            "retention_days": None,
        }
        client.delete_dataset(first)
        assert refusal_of(upload[0]) is None


def test_usage_is_shown_to_the_owner_the_operator_and_the_metrics(cluster):
    with cluster.client_with_key("roomy") as client:
        job = client.wait(client.submit(trials.REQUEST, client.upload(trials.trial_csv())))
        used, result = client.usage(), client.download(job, "result")
    assert (used["jobs"], used["job_bytes"]) == (1, len(result))
    assert (used["bytes"], used["quota_bytes"]) == (SIZE + len(result), 100 * SIZE)
    listed = cluster.command("storage", "list").stdout
    assert "names 'misspelt', and no key" in listed
    (row,) = (line for line in listed.splitlines() if "roomy" in line)
    _, key_id, *figures = row.split()
    assert figures == ["1", "1", f"{used['bytes']:,}", f"{100 * SIZE:,}"]
    assert cluster.metric(f'vecurve_stored_bytes{{key="{key_id}"}}') == used["bytes"]
    assert cluster.metric(f'vecurve_quota_bytes{{key="{key_id}"}}') == 100 * SIZE
    assert "roomy" not in cluster.http.get("/metrics").text
    with cluster.database.write() as session:
        secret = keys.rotate(session, "roomy")
    shown = vecurve("usage", url=cluster.url, api_key=secret).stdout
    assert f"Jobs: 1, in {len(result):,} bytes" in shown


def test_only_what_is_old_and_out_of_use_is_pruned(cluster):
    with cluster.client_with_key("ageing") as client, cluster.client_with_key("other") as other:
        assert client.usage()["quota_bytes"] is None
        unused, done_with, recent_use, in_use, new = (
            client.upload(trials.trial_csv()) for _ in range(5)
        )
        others = other.upload(trials.trial_csv())
        old_job, new_job = (
            client.wait(client.submit(trials.REQUEST, each)) for each in (done_with, recent_use)
        )
        running = client.submit(trials.with_replicates(20_000), in_use)
        age(cluster, 31, unused, done_with, recent_use, in_use, others, old_job, running)
        age(cluster, 29, new, new_job)
        flags = "storage", "prune", "--days", 30, "--key", "ageing"
        assert (
            cluster.command(*flags).stdout == "With --delete, this deletes jobs: 1; datasets: 2.\n"
        )
        assert client.usage()["datasets"] == 5
        assert cluster.command(*flags, "--delete").stdout == "Deleted jobs: 1; datasets: 2.\n"
        client.cancel(running)
        assert {job.id for job in client.jobs()} == {new_job.id, running.id}
        for kept in (recent_use, in_use, new):
            client.delete_dataset(kept)
        assert (client.usage()["datasets"], other.usage()["datasets"]) == (0, 1)


def test_a_dataset_that_is_used_after_it_was_found_old_stays(cluster):
    with cluster.client_with_key("late") as client:
        dataset = client.upload(trials.trial_csv())
        age(cluster, 400, dataset)
        found = expiry.find(cluster.database, 399)
        assert [old.id for old in found] == [dataset.id]
        job = client.submit(trials.REQUEST, dataset)
        assert list(expiry.delete(cluster.database, found)) == []
        client.wait(job)


def test_a_retention_period_deletes_by_itself_but_spares_unfinished_jobs(tmp_path):
    with ForkedCluster(tmp_path, workers=0, retention_days=2 / expiry.DAY_SECONDS) as cluster:
        client = cluster.client
        waiting = client.submit(trials.REQUEST, client.upload(trials.trial_csv()))
        ended = client.cancel(client.simulate({}))
        unused = client.upload(trials.trial_csv())
        cluster.log.first("job expired", job_id=ended.id)
        cluster.log.first("dataset expired", dataset_id=unused.id)
        assert ([job.id for job in client.jobs()], client.usage()["datasets"]) == ([waiting.id], 1)
        client.cancel(waiting)
        until(lambda: client.usage()["bytes"] == 0, "the rest to expire")


def test_a_deletion_does_not_wait_out_a_long_reader_of_the_embedded_database(tmp_path):
    with closing(Database(Settings(data_dir=tmp_path))) as database:
        schema.migrate(database)
        with closing(sqlite3.connect(tmp_path / "vecurve.db")) as backup:
            backup.execute("BEGIN")
            backup.execute("SELECT * FROM jobs").fetchall()
            statements = []
            with database.remove() as session:
                keys.create(session, "lab")
                session.connection().connection.set_trace_callback(statements.append)
    checkpoint = statements.index("PRAGMA wal_checkpoint(TRUNCATE)")
    assert statements[checkpoint - 1 :] == [
        "PRAGMA busy_timeout=500",
        "PRAGMA wal_checkpoint(TRUNCATE)",
        "PRAGMA busy_timeout=10000",
    ]
