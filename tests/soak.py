"""`make soak`: 200 jobs while workers, their children, the API and Redis are killed at random."""

import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from tests.support import postgres, served_panel, trials
from tests.support.cluster import Cluster
from vecurve import Client

JOBS, SEEDS, LONGEST_SECONDS = 200, 10, 1200


def submit(client, dataset, number):
    seed = number % SEEDS
    if seed % 3 == 2:
        return client.correlate(served_panel.request(120, seed), dataset)
    return client.submit(trials.with_replicates(120, seed), dataset)


def strike(cluster, chance):
    victim = chance.choices(["child", "worker", "api", "redis"], weights=[5, 2, 1, 1])[0]
    if victim == "child":
        children = psutil.Process(chance.choice(cluster.workers).pid).children()
        if not children:
            return None
        with suppress(ProcessLookupError):
            os.kill(chance.choice(children).pid, signal.SIGKILL)
    elif victim == "worker":
        cluster.workers.pop(chance.randrange(len(cluster.workers))).kill()
        cluster.start_worker()
    else:
        getattr(cluster, victim).kill()
        getattr(cluster, f"start_{victim}")()
    return victim


def soak(cluster):
    client, chance, kills = cluster.client, random.Random(0), Counter()
    dataset = client.upload(served_panel.trial_csv())
    expected = [
        trials.numbers_of(client.result(client.wait(submit(client, dataset, n))))
        for n in range(SEEDS)
    ]

    def submit_all():
        with Client(cluster.url) as submitter:
            return [
                (submit(submitter, dataset, number), time.sleep(0.3))[0] for number in range(JOBS)
            ]

    def unfinished():
        return any(next(client.jobs(status=status), None) for status in ("queued", "running"))

    deadline = time.monotonic() + LONGEST_SECONDS
    with ThreadPoolExecutor(1) as pool:
        submitted = pool.submit(submit_all)
        while (not submitted.done() or unfinished()) and time.monotonic() < deadline:
            time.sleep(chance.uniform(0.5, 4))
            kills.update(filter(None, [strike(cluster, chance)]))
    jobs = [client.job(job) for job in submitted.result()]
    lost = sum(job.status != "succeeded" for job in jobs)
    differed = sum(
        job.status == "succeeded"
        and trials.numbers_of(client.result(job)) != expected[number % SEEDS]
        for number, job in enumerate(jobs)
    )
    duplicated = len(list(client.jobs())) - SEEDS - JOBS
    print(f"Kills: {dict(kills)}. Units retried: {cluster.metric('vecurve_retries_total'):.0f}.")
    print(f"{len(jobs)} jobs: {lost} lost, {differed} differed, {duplicated} duplicated.")
    return not (lost or differed or duplicated)


if __name__ == "__main__":
    with ExitStack() as stack:
        database_url = None
        if postgres.binaries():
            server = postgres.Postgres()
            stack.callback(server.close)
            database_url = server.new_database()
        print(f"Soaking on {'PostgreSQL' if database_url else 'SQLite'}.", flush=True)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sys.exit(
            not soak(
                stack.enter_context(
                    Cluster(folder, database_url, workers=2, concurrency=1, lease_seconds=2)
                )
            )
        )
