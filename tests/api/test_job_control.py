"""Cancelling, deleting, idempotency, lists and turn-taking, on both databases."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select

from service.store.models import Dataset, JobFile, Unit
from tests.support import trials
from tests.support.cluster import ForkedCluster
from tests.support.processes import until
from vecurve import JobError, ServiceError

LONG = trials.with_replicates(20_000)


@pytest.fixture(scope="module")
def cluster(new_database, tmp_path_factory):
    with ForkedCluster(tmp_path_factory.mktemp("cluster"), new_database()) as running:
        yield running


@pytest.fixture
def dataset(cluster):
    return cluster.client.upload(trials.trial_csv())


def under_way(cluster, dataset):
    job = cluster.client.submit(LONG, dataset)
    until(lambda: cluster.client.job(job).done, "a first chunk")
    return job


def rows(cluster, column, value):
    with cluster.database.read() as session:
        return session.scalar(select(func.count()).where(column == value))


def test_cancel_starts_no_further_chunk(cluster, dataset):
    client, job = cluster.client, under_way(cluster, dataset)
    assert cluster.http.get(f"/v1/jobs/{job.id}/result").status_code == 409
    cancelled = client.cancel(job)
    client.wait(client.submit(trials.with_replicates(300), dataset))
    assert client.job(job) == client.cancel(job) == cancelled
    assert (
        len(cluster.log.events("unit started", job_id=job.id, stage="chunk"))
        <= cancelled.done / 100 + cluster.concurrency
    )
    assert rows(cluster, Unit.job_id, job.id) == rows(cluster, JobFile.job_id, job.id) == 0
    with pytest.raises(JobError, match="cancelled"):
        client.wait(job)


def test_a_finished_job_cannot_be_cancelled(cluster, dataset):
    job = cluster.client.wait(cluster.client.submit(trials.REQUEST, dataset))
    assert cluster.http.post(f"/v1/jobs/{job.id}/cancel").status_code == 409
    assert cluster.client.job(job).status == "succeeded"


def test_a_wait_ends_with_its_time_or_with_the_job(cluster, dataset):
    job = under_way(cluster, dataset)
    assert cluster.client.job(job, wait=1).status == "running"
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(cluster.client.job, job, wait=100)
        cluster.client.cancel(job)
        assert waiting.result(timeout=90).status == "cancelled"


def test_a_dataset_in_use_stays_and_a_result_outlives_its_dataset(cluster, dataset):
    client = cluster.client
    finished = client.wait(client.submit(trials.REQUEST, dataset))
    running = under_way(cluster, dataset)
    with pytest.raises(ServiceError, match=running.id):
        client.delete_dataset(dataset)
    client.delete_job(running)
    client.delete_dataset(dataset)
    assert rows(cluster, Unit.job_id, running.id) == rows(cluster, Dataset.id, dataset.id) == 0
    assert client.result(finished)["sample"]["analysed"] == 2000


def test_deleting_a_job_removes_its_result_and_its_inline_data(cluster):
    records = trials.trial().assign(name="Secret Name").astype(object).fillna("").to_dict("records")
    job = cluster.client.wait(cluster.client.submit(trials.request(data=records)))
    dataset_id = cluster.http.get(f"/v1/jobs/{job.id}").json()["dataset_id"]
    assert rows(cluster, Dataset.id, dataset_id) == rows(cluster, JobFile.job_id, job.id) == 1
    assert cluster.http.delete(f"/v1/jobs/{job.id}").status_code == 204
    assert rows(cluster, Dataset.id, dataset_id) == rows(cluster, JobFile.job_id, job.id) == 0
    assert not any(b"Secret Name" in path.read_bytes() for path in cluster.database_files())


def test_racing_repeats_make_one_job_and_another_body_is_refused(cluster, dataset):
    with ThreadPoolExecutor(8) as pool:
        jobs = list(
            pool.map(
                lambda _: cluster.client.submit(trials.REQUEST, dataset, idempotency_key="once"),
                range(8),
            )
        )
    reordered = dict(reversed(trials.REQUEST.items()))
    assert {job.id for job in jobs} == {
        cluster.client.submit(reordered, dataset, idempotency_key="once").id
    }
    with pytest.raises(ServiceError) as raised:
        cluster.client.submit(trials.with_replicates(20), dataset, idempotency_key="once")
    assert (raised.value.code, raised.value.problem["status"]) == ("idempotency_key_reused", 422)


def test_lists_page_without_gaps_or_repeats_while_rows_come_and_go(cluster):
    made = [cluster.client.upload(b"a,b\n1,2\n").id for _ in range(7)]
    everything = [
        item["id"] for item in cluster.http.get("/v1/datasets?limit=1000").json()["items"]
    ]
    seen, query = [], {"limit": 3}
    while query.get("cursor", True):
        page = cluster.http.get("/v1/datasets", params=query).json()
        seen, query["cursor"] = seen + [item["id"] for item in page["items"]], page["next"]
        cluster.client.upload(b"a,b\n1,2\n")
        if seen[-1] in made:
            cluster.client.delete_dataset(seen[-1])
    assert seen == everything
    assert seen[:7] == made[::-1]


def test_jobs_filter_by_status(cluster, dataset):
    cancelled = cluster.client.cancel(cluster.client.submit(LONG, dataset))
    succeeded = cluster.client.wait(cluster.client.submit(trials.REQUEST, dataset))
    listed = {job.id for job in cluster.client.jobs(status="cancelled")}
    assert cancelled.id in listed
    assert succeeded.id not in listed


def test_a_small_job_takes_turns_with_a_large_one(cluster, dataset):
    client, large = cluster.client, under_way(cluster, dataset)
    small = client.submit(trials.with_replicates(500), dataset)
    client.wait(small)
    assert client.cancel(large).done < 10_000
    chunks = [line["job_id"] for line in cluster.log.events("unit started", stage="chunk")]
    turns = [position for position, job_id in enumerate(chunks) if job_id == small.id]
    assert turns[-1] - turns[0] < 3 * len(turns)


def test_metrics_follow_the_work(cluster, dataset):
    before, job = cluster.metric("vecurve_replicates_total"), under_way(cluster, dataset)
    assert cluster.metric("vecurve_replicates_per_second") > 0
    assert cluster.metric("vecurve_oldest_job_age_seconds") > 0
    assert cluster.metric('vecurve_jobs{status="running"}') == 1
    done = cluster.client.cancel(job).done
    assert cluster.metric("vecurve_replicates_total") == before + done
    assert cluster.metric("vecurve_queue_depth") == 0
