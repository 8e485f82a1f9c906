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

from service.store import work
from service.store.models import Stage
from tests.support import served_panel, timed_trials, trials
from tests.support.cluster import Cluster
from tests.support.processes import until
from vecurve import Client
from worker.inputs import Inputs
from worker.units import Units

ANALYSIS = trials.with_replicates(200, grid={"values": [1, 3]})
STUDY = {
    "design": trials.DESIGN,
    "trials": 2,
    "grid": {"values": [1, 3]},
    "inference": {"replicates": 20},
}
TIMED = (
    ANALYSIS
    | timed_trials.timed()
    | {
        "covariates": ["stratum", timed_trials.AGE],
        "model": {"shape": "spline"},
    }
)
CORRELATES = served_panel.request(200, **timed_trials.timed(), joint=True)
UNIDENTIFIED = {
    "arm": {"column": "arm"},
    "outcome": {"column": "case"},
    "marker": {"column": "marker"},
}
WITH_RESULTS = ("analysis", "study", "timed", "correlates")


def half_do(database, job):
    """The fit and the first chunk, as a worker would store them."""
    units = Units(Inputs(database))
    for stage in (Stage.FIT, Stage.CHUNK):
        unit = work.UnitId(job.id, stage, 0)
        with database.write() as session:
            lease, _ = work.claim(session, unit, "writer", 60)
        output = units.compute(unit)
        with database.write() as session:
            work.finish(session, lease, output)
    return job


def joined(client, frame):
    """The same markers, one to a row in a second dataset."""
    long = frame[["id", "marker"]].dropna().assign(visit="post")
    readings = {
        "dataset_id": client.upload(long.to_csv(index=False).encode()).id,
        "value_column": "marker",
        "columns": {"post": {"visit": "post"}},
    }
    marker = ANALYSIS["marker"] | {"column": "post"}
    return {"id_column": "id", "readings": readings, "marker": marker}


def fill(cluster):
    key = cluster.command("keys", "create", "lab").stdout.strip()
    with Client(cluster.url, key) as client:
        frame = served_panel.with_panel(timed_trials.trial()).head(1000).assign(id=range(1000))
        dataset = client.upload(
            frame.to_csv(sep=";", decimal=",", index=False).encode(), decimal="comma"
        )
        jobs = {
            "analysis": client.submit(ANALYSIS, dataset, idempotency_key="stored"),
            "study": client.simulate(STUDY),
            "timed": client.submit(TIMED, dataset),
            "correlates": client.correlate(CORRELATES, dataset),
            "failed": client.submit(UNIDENTIFIED, dataset),
        }
        until(lambda: all(client.job(job).finished for job in jobs.values()), "the jobs")
        cluster.workers[0].kill()
        for name, job in {
            "half_done": client.submit(ANALYSIS, dataset),
            "half_done_timed": client.submit(TIMED, dataset),
            "half_done_correlates": client.correlate(CORRELATES, dataset),
        }.items():
            jobs[name] = client.job(half_do(cluster.database, job))
            assert 0 < jobs[name].done < job.total
        jobs |= {"queued": client.submit(ANALYSIS, dataset), "queued_study": client.simulate(STUDY)}
        jobs["queued_joined"] = client.submit(ANALYSIS | joined(client, frame), dataset)
        jobs["cancelled"] = client.cancel(client.simulate(STUDY))
        error = client.job(jobs["failed"]).error
        assert error["overall"]["observed"]["lower"] is not None
        return {
            "key": key,
            "dataset": dataset.id,
            "request": ANALYSIS,
            "jobs": {name: job.id for name, job in jobs.items()},
            "results": {name: client.result(jobs[name]) for name in WITH_RESULTS},
            "error": error,
        }


if __name__ == "__main__":
    here = Path(__file__).with_name(sys.argv[1])
    with (
        tempfile.TemporaryDirectory() as folder,
        Cluster(Path(folder), concurrency=1) as running,
    ):
        here.with_suffix(".json").write_text(json.dumps(fill(running)) + "\n")
        with closing(sqlite3.connect(f"{folder}/test.db")) as connection:
            connection.execute("VACUUM INTO ?", [f"{folder}/copy.db"])
        here.with_suffix(".db.gz").write_bytes(
            gzip.compress(Path(folder, "copy.db").read_bytes(), mtime=0)
        )
