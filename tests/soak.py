"""`make soak`: jobs of every kind, while every part of the service is killed or frozen."""

import os
import random
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

from tests.support import postgres, served_panel, trials
from tests.support.cluster import Cluster
from vecurve import Client

FAULTS, SEEDS, BACKLOG, LONGEST_SECONDS = 300, 9, 6, 3600
WEIGHTS = {
    "kill child": 8,
    "kill worker": 2,
    "kill API": 2,
    "kill Redis": 2,
    "freeze Redis": 2,
    "kill PostgreSQL": 2,
    "freeze PostgreSQL": 2,
}
FROZEN_SECONDS = (0.5, 7)
"""Some freezes end before any timeout or lease, and some after all of them."""


def submit(client, dataset, number):
    seed = number % SEEDS
    if seed % 3 == 0:
        return client.submit(trials.with_replicates(220, seed), dataset)
    if seed % 3 == 1:
        return client.correlate(served_panel.request(220, seed), dataset)
    study = {"design": trials.DESIGN, "trials": 3, "inference": {"replicates": 20, "seed": seed}}
    return client.simulate(study)


def strike(fault, cluster, server, chance):
    """Whether there was anything to strike."""
    if fault == "kill child":
        if not (children := cluster.children()):
            return False
        with suppress(ProcessLookupError):
            os.kill(chance.choice(children).pid, signal.SIGKILL)
    elif fault == "kill worker":
        cluster.workers.pop(chance.randrange(len(cluster.workers))).kill()
        cluster.start_worker()
    elif fault == "kill API":
        cluster.api.kill()
        cluster.start_api()
    elif fault == "kill Redis":
        cluster.redis.kill()
        cluster.start_redis()
    elif fault == "freeze Redis":
        cluster.redis.send(signal.SIGSTOP)
        time.sleep(chance.uniform(*FROZEN_SECONDS))
        cluster.redis.send(signal.SIGCONT)
    elif fault == "kill PostgreSQL":
        server.kill()
        server.start()
    else:
        server.freeze()
        time.sleep(chance.uniform(*FROZEN_SECONDS))
        server.wake()
    return True


def submit_until(done, url, dataset):
    """Keeps a backlog, so that every fault falls on unfinished jobs."""
    jobs = []
    with Client(url) as client:
        while not done.wait(0.2):
            if len(list(client.jobs(status="queued"))) < BACKLOG:
                jobs.append(submit(client, dataset, len(jobs)))
    return jobs


def soak(cluster, server):
    client, chance, faults, done = cluster.client, random.Random(0), Counter(), threading.Event()
    dataset = client.upload(served_panel.trial_csv())
    expected = [
        trials.numbers_of(client.result(client.wait(submit(client, dataset, n))))
        for n in range(SEEDS)
    ]
    deadline = time.monotonic() + LONGEST_SECONDS
    with ThreadPoolExecutor(1) as pool:
        submitted = pool.submit(submit_until, done, cluster.url, dataset)
        try:
            while faults.total() < FAULTS and time.monotonic() < deadline and not submitted.done():
                time.sleep(chance.uniform(0.3, 3))
                (fault,) = chance.choices(list(WEIGHTS), list(WEIGHTS.values()))
                faults[fault] += strike(fault, cluster, server, chance)
        finally:
            done.set()
    jobs = [client.job(job, wait=120) for job in submitted.result()]
    lost = [job for job in jobs if job.status != "succeeded"]
    differed = sum(
        job.status == "succeeded"
        and trials.numbers_of(client.result(job)) != expected[number % SEEDS]
        for number, job in enumerate(jobs)
    )
    duplicated = len(list(client.jobs())) - SEEDS - len(jobs)
    retried = cluster.metric("vecurve_retries_total")
    print(f"{faults.total()} faults: {dict(faults)}. Units retried: {retried:.0f}.")
    print(f"{len(jobs)} jobs: {dict(Counter(job.kind for job in jobs))}.")
    print(f"{len(lost)} lost, {differed} differed, {duplicated} duplicated.", *lost, sep="\n")
    return faults.total() >= FAULTS and not (lost or differed or duplicated)


if __name__ == "__main__":
    if not postgres.binaries():
        sys.exit("The soak starts a PostgreSQL of its own. Install one.")
    with (
        closing(postgres.Postgres()) as own,
        tempfile.TemporaryDirectory() as folder,
        Cluster(
            Path(folder), own.new_database(), workers=2, concurrency=1, lease_seconds=2
        ) as running,
    ):
        sys.exit(not soak(running, own))
