"""The library gives the service's result, and one kind of error."""

import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import vecurve
from tests.files import forms
from tests.support.trials import numbers_of, request, trial, trial_csv, with_replicates
from vecurve.library.running import ONE_BLAS_THREAD


def as_json(result):
    return json.loads(result.model_dump_json())


def faults_of(*arguments, **options):
    with pytest.raises(vecurve.InvalidInputError) as raised:
        vecurve.analyse(*arguments, **options)
    return [fault.code for fault in raised.value.faults]


@pytest.mark.parametrize("name", ["trial.csv", "trial.xlsx"])
def test_a_file_gives_the_services_result(name, client, tmp_path):
    path, asked, options = tmp_path / name, with_replicates(120), {"decimal": "point"}
    if name.endswith("csv"):
        path.write_bytes(trial_csv())
    else:
        trial().to_excel(path, index=False, startrow=2)
        options["sheet"] = 1
    served = client.result(client.wait(client.submit(asked, client.upload(path, **options))))

    with threadpool_limits(2):
        here = vecurve.analyse(path, served["provenance"]["request"], **options)
    served["provenance"]["request"]["dataset_id"] = None
    assert as_json(here) == served
    assert as_json(vecurve.analyse(path, asked, workers=2, **options)) == served


def test_a_frame_and_a_results_own_request_give_the_same_numbers(result):
    again = vecurve.analyse(trial(), result.provenance.request)
    assert numbers_of(as_json(again)) == numbers_of(as_json(result))
    assert again.provenance.request == result.provenance.request


def test_the_blas_limit_lasts_until_the_last_run_ends():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2):
        with ONE_BLAS_THREAD:
            vecurve.analyse(trial_csv(), request())
            assert threads() == {1}
        assert threads() == {2}


def test_every_cause_is_listed(tmp_path):
    asked = request(contrast="odds", covariate=["stratum"])
    assert sorted(faults_of(tmp_path / "no.csv", asked, workers=0, shet=1, decimal="dot")) == [
        *["invalid_value"] * 3,
        *["unknown_field"] * 2,
        "unreadable_file",
    ]
    asked = request(arm={"column": "group"}, covariates=["age"])
    assert faults_of(trial_csv(), asked) == ["unknown_column"] * 2


@pytest.mark.parametrize(
    ("data", "asked", "options", "code"),
    [
        (b"", request(), {}, "unreadable_file"),
        (".", request(), {}, "unreadable_file"),
        ([1, 2], request(), {}, "invalid_value"),
        (trial(), "request.json", {}, "invalid_value"),
        (trial(), request(data=[{"arm": 1}]), {}, "invalid_value"),
        (trial(), request(), {"sheet": "Data"}, "unknown_field"),
        (forms.workbook(Data=[["a", "b"], [1, 2]]), request(), {"sheet": "x"}, "unknown_sheet"),
    ],
    ids=["empty", "folder", "list", "text request", "inline data", "frame option", "sheet"],
)
def test_a_wrong_argument_is_invalid_input(data, asked, options, code):
    assert faults_of(data, asked, **options) == [code]


@pytest.fixture
def script(tmp_path):
    """With no `__main__` guard, and a bar that does not wait."""
    (tmp_path / "trial.csv").write_bytes(trial_csv())
    (tmp_path / "script.py").write_text(
        "import vecurve, vecurve.library.progress as bar\n"
        "bar.QUIET_SECONDS = 0\n"
        "print('began')\n"
        f"result = vecurve.analyse({str(tmp_path / 'trial.csv')!r}, {with_replicates(120)}, "
        "workers=2)\n"
        "print(result.replicates.requested)\n"
    )
    return [sys.executable, tmp_path / "script.py"]


def test_a_plain_script_runs_once_and_shows_no_bar_in_a_pipe(script):
    done = subprocess.run(script, capture_output=True, text=True, timeout=240)
    assert (done.stdout, done.stderr) == ("began\n120\n", "")


def test_a_terminal_gets_a_bar(script):
    ours, theirs = pty.openpty()
    shown, environment = b"", os.environ | {"TERM": "xterm"}
    with subprocess.Popen(script, stdout=subprocess.DEVNULL, stderr=theirs, env=environment) as run:
        os.close(theirs)
        with suppress(OSError):
            while piece := os.read(ours, 4096):
                shown += piece
    os.close(ours)
    assert run.returncode == 0
    assert b"replicates" in shown
    assert b"/120" in shown


def test_the_client_alone_is_light_and_report_is_always_the_function():
    code = (
        "import sys, vecurve\n"
        "vecurve.Client\n"
        "assert not {'numpy', 'pandas', 'matplotlib'} & set(sys.modules)\n"
        "import vecurve.reporting.html\n"
        "assert all(callable(getattr(vecurve, name)) for name in vecurve.__all__)\n"
        "assert set(vecurve.__all__) <= set(dir(vecurve))\n"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
