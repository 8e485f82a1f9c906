"""What each earlier format stored still opens whole."""

import gzip
import json
from pathlib import Path

import pytest
from sqlalchemy import update

from estimator.jobs import StudyWork
from estimator.simulation import Study
from service.store.models import Dataset
from service.store.packing import unpack
from tests.stored.write import STUDY
from tests.support import trials
from tests.support.cluster import ForkedCluster
from tests.support.processes import PATIENCE
from vecurve import Client, ServiceError

FORMATS = sorted(path.stem for path in Path(__file__).parent.glob("format_*.json"))
FINISHED_TWINS = {
    "half_done": "analysis",
    "queued": "analysis",
    "rerun": "analysis",
    "queued_study": "study",
    "queued_joined": "analysis",
    "half_done_timed": "timed",
    "half_done_correlates": "correlates",
}
"""For each job that is yet to run, the finished one with the same request."""


def estimates_in(result):
    if "markers" not in result:
        return result["curves"]
    members = ("slope", "tertiles", "controlled")
    alone = {name: [each[member] for member in members] for name, each in result["markers"].items()}
    return [alone, result["joint"]]


def assert_holds(found, stored, tolerance=0.0):
    """A later version may add members, but not drop or change one."""
    if isinstance(stored, dict):
        for name, value in stored.items():
            assert_holds(found[name], value, tolerance)
    elif isinstance(stored, list):
        for each, value in zip(found, stored, strict=True):
            assert_holds(each, value, tolerance)
    else:
        assert found == (
            pytest.approx(stored, rel=tolerance, abs=tolerance)
            if isinstance(stored, float)
            else stored
        )


@pytest.mark.parametrize("name", FORMATS)
def test_results_open_and_unfinished_jobs_finish(name, tmp_path):
    here = Path(__file__).with_name(name)
    stored = json.loads(here.with_suffix(".json").read_text())
    (tmp_path / "test.db").write_bytes(gzip.decompress(here.with_suffix(".db.gz").read_bytes()))
    jobs, results = stored["jobs"], stored["results"]
    with ForkedCluster(tmp_path) as cluster, Client(cluster.url, stored["key"]) as client:
        assert {job.id for job in client.jobs()} == set(jobs.values())
        assert (client.job(jobs["failed"]).error["code"], client.job(jobs["cancelled"]).status) == (
            "not_identified",
            "cancelled",
        )
        for kind, result in results.items():
            assert_holds(client.result(jobs[kind]), result)
            assert client.download(jobs[kind], "report.html").startswith(b"<!doctype html>")
        assert (
            client.submit(stored["request"], stored["dataset"], idempotency_key="stored").id
            == jobs["analysis"]
        )
        assert_holds(client.job(jobs["failed"]).error, stored.get("error", {}))

        jobs["rerun"] = client.submit(stored["request"], stored["dataset"]).id
        for job in sorted(jobs.keys() & FINISHED_TWINS):
            found = client.result(client.wait(jobs[job], timeout=PATIENCE))
            assert_holds(estimates_in(found), estimates_in(results[FINISHED_TWINS[job]]), 1e-4)


def test_a_trial_of_a_study_opens_as_format_1_wrote_it():
    outcome = StudyWork.prepare(Study.model_validate(STUDY)).chunk(None, 0)
    assert outcome.curves
    assert unpack(StudyWork.forms.chunk, outcome.model_dump_json().encode()) == outcome


def test_a_stored_file_opens_though_it_swells_too_far_to_be_uploaded(tmp_path):
    records = json.loads(trials.trial().to_json(orient="records"))
    swelling = json.dumps([each | {f"spare{n}": 1} for n, each in enumerate(records)]).encode()
    with ForkedCluster(tmp_path) as cluster, Client(cluster.url) as client:
        with pytest.raises(ServiceError, match="would be padded"):
            client.upload(swelling)
        dataset = client.upload(trials.trial_csv())
        plain = client.check(trials.REQUEST, dataset)
        with cluster.database.write() as session:
            session.execute(update(Dataset).values(content=swelling))
        assert client.check(trials.REQUEST, dataset)["sample"] == plain["sample"]
