"""Schemathesis against the OpenAPI document: no 500, and no reply off the schema."""

import subprocess
import sys
from pathlib import Path

from service.runtime.private import private_service
from tests.support import served_panel, trials
from tests.support.processes import clean_environment
from vecurve import Client

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance"
)


def schemathesis(url, folder, *flags, **parameters):
    (folder / "schemathesis.toml").write_text(
        "[parameters]\n" + "".join(f'{name} = "{value}"\n' for name, value in parameters.items())
    )
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{url}/openapi.json",
        f"--checks={CHECKS}",
    ]
    command += [
        "--seed=1",
        "--generation-database=none",
        "--suppress-health-check=all",
        "--request-timeout=100",
        *flags,
    ]
    done = subprocess.run(
        command,
        cwd=folder,
        env=clean_environment() | {"NO_PROXY": "*"},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stdout[-6000:]
    assert "Tested: 0" not in done.stdout


def test_generated_requests(tmp_path):
    # With no worker, the studies that it happens to make cost nothing.
    with private_service(workers=0, settings={"VECURVE_MAX_WAIT_SECONDS": "1"}) as url:
        schemathesis(url, tmp_path, "--max-examples=25", "--phases=examples,coverage,fuzzing")


def test_the_replies_of_finished_jobs(url, tmp_path):
    with Client(url) as client:
        dataset = client.upload(trials.trial_csv())
        analysis = client.submit(
            trials.with_replicates(20, surface={"baseline": [2]}, sensitivity={}), dataset
        )
        study = client.simulate({"trials": 2, "inference": {"replicates": 20}})
        panel = client.correlate(
            served_panel.request(20, joint=True), client.upload(served_panel.trial_csv())
        )
        for job in (analysis, study, panel):
            flags = (
                "--include-method=GET",
                "--max-examples=2",
                "--phases=fuzzing",
                "--mode=positive",
            )
            schemathesis(url, tmp_path, *flags, job_id=client.wait(job).id, dataset_id=dataset.id)
