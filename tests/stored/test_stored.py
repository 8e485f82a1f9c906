"""What each earlier format stored still opens whole."""

import gzip
import json
from pathlib import Path

import pytest

from estimator.jobs import StudyWork
from estimator.simulation import Study
from service.store.packing import unpack
from tests.stored.write import STUDY
from tests.support.cluster import Cluster
from tests.support.processes import PATIENCE
from vecurve import Client

FORMATS = ["format_1"]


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
    with Cluster(tmp_path) as cluster, Client(cluster.url, stored["key"]) as client:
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

        rerun = client.submit(stored["request"], stored["dataset"]).id
        for job, like in (
            (jobs["half_done"], "analysis"),
            (jobs["queued"], "analysis"),
            (rerun, "analysis"),
            (jobs["queued_study"], "study"),
        ):
            assert_holds(
                client.result(client.wait(job, timeout=PATIENCE))["curves"],
                results[like]["curves"],
                1e-4,
            )


def test_a_trial_of_a_study_opens_as_format_1_wrote_it():
    outcome = StudyWork.prepare(Study.model_validate(STUDY)).chunk(None, 0)
    assert outcome.curves
    assert unpack(StudyWork.forms.chunk, outcome.model_dump_json().encode()) == outcome
