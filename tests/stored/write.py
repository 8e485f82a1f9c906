"""`python -m tests.stored.write NAME`: saves a database as this version writes it.

Run it once for each new stored format. The files of earlier formats stay as they are.
"""

import gzip
import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from service.store.models import Job
from tests.support import trials
from tests.support.cluster import Cluster
from tests.support.processes import until
from vecurve import Client

ANALYSIS = trials.with_replicates(200, grid={"values": [1, 3]})
STUDY = {
    "design": trials.DESIGN,
    "trials": 2,
    "grid": {"values": [1, 3]},
    "inference": {"replicates": 20},
}


def fill(cluster):
    key = cluster.command("keys", "create", "lab").stdout.strip()
    with Client(cluster.url, key) as client:
        frame = trials.trial(participants=1000)
        dataset = client.upload(
            frame.to_csv(sep=";", decimal=",", index=False).encode(), decimal="comma"
        )
        jobs = {
            "analysis": client.submit(ANALYSIS, dataset, idempotency_key="stored"),
            "study": client.simulate(STUDY),
            "failed": client.submit(
                {
                    role: {"column": column}
                    for role, column in (("arm", "arm"), ("outcome", "case"), ("marker", "marker"))
                },
                dataset,
            ),
        }
        until(lambda: all(client.job(job).finished for job in jobs.values()), "the jobs")
        jobs["half_done"] = client.submit(ANALYSIS, dataset)
        cluster.log.first("unit finished", job_id=jobs["half_done"].id, stage="chunk")
        cluster.workers[0].kill()
        jobs |= {"queued": client.submit(ANALYSIS, dataset), "queued_study": client.simulate(STUDY)}
        jobs["cancelled"] = client.cancel(client.simulate(STUDY))
        with cluster.database.read() as session:
            assert session.get(Job, jobs["half_done"].id).chunks_done == 1
        return {
            "key": key,
            "dataset": dataset.id,
            "request": ANALYSIS,
            "jobs": {name: job.id for name, job in jobs.items()},
            "results": {name: client.result(jobs[name]) for name in ("analysis", "study")},
        }


if __name__ == "__main__":
    here = Path(__file__).with_name(sys.argv[1])
    with (
        tempfile.TemporaryDirectory() as folder,
        Cluster(Path(folder), concurrency=1, lease_seconds=2) as running,
    ):
        here.with_suffix(".json").write_text(json.dumps(fill(running)) + "\n")
        with closing(sqlite3.connect(f"{folder}/test.db")) as connection:
            connection.execute("VACUUM INTO ?", [f"{folder}/copy.db"])
        here.with_suffix(".db.gz").write_bytes(
            gzip.compress(Path(folder, "copy.db").read_bytes(), mtime=0)
        )
