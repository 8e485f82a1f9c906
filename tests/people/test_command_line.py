import json
import os
import pty
import re
import shlex
import subprocess
import sys
from contextlib import suppress

import pandas as pd
import pytest

from service.cli.flags import name_and_value
from tests.support import trials
from tests.support.processes import VECURVE, clean_environment, free_port, vecurve

FLAGS = shlex.split(
    "--arm arm --outcome case --marker marker --closeout closeout --baseline baseline --limit 1 "
    "--covariate stratum"
)


@pytest.fixture
def trial(tmp_path):
    (tmp_path / "trial.csv").write_bytes(trials.trial_csv())
    return tmp_path / "trial.csv"


def test_help_answers_without_the_numeric_libraries():
    command = [sys.executable, "-X", "importtime", "-m", "service", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "analyse" in done.stdout
    assert imported & {"typer", "numpy", "pandas", "scipy", "matplotlib", "sqlalchemy"} == {"typer"}


def test_the_terminal_needs_no_drawing_library():
    code = (
        "import sys, service.cli.display, vecurve.reporting.kind\n"
        "assert 'matplotlib' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_first_analysis_needs_only_flags_and_leaves_only_its_output(trial, tmp_path):
    done = vecurve(
        "analyse",
        trial,
        *FLAGS,
        "--replicates",
        20,
        "--fix",
        "arm:baseline=0",
        "--out",
        "out",
        cwd=tmp_path,
        data_dir=tmp_path / "data",
    )
    assert done.returncode == 0, done.stderr
    assert "seronegative" in done.stdout
    assert done.stdout.endswith(f"Report: {tmp_path / 'out/report.html'}\n")
    assert {path.name for path in tmp_path.iterdir()} == {"trial.csv", "out"}
    assert {path.suffix for path in (tmp_path / "out").iterdir()} == {
        ".json",
        ".csv",
        ".svg",
        ".png",
        ".pdf",
        ".html",
    }
    assert (
        json.loads((tmp_path / "out/result.json").read_text())["coefficients"]["arm:baseline"][
            "estimate"
        ]
        == 0
    )


def test_json_is_the_result_alone_and_flags_override_the_request(
    command, trial, tmp_path, client, dataset
):
    (request := tmp_path / "request.json").write_text(json.dumps(trials.REQUEST), encoding="utf-16")
    done = command("analyse", trial, "--request", request, "--replicates", 20, "--json")
    expected = client.result(client.wait(client.submit(trials.with_replicates(20), dataset)))
    assert trials.numbers_of(json.loads(done.stdout)) == trials.numbers_of(expected)


def test_check_shows_the_sample(command, trial):
    assert (
        "2,000 of 2,000 rows would be analysed"
        in command("analyse", trial, *FLAGS, "--check").stdout
    )


def test_check_shows_a_limit_with_the_digits_it_was_given(command, trial):
    assert "1.23456" in command("analyse", trial, *FLAGS, "--limit", 1.23456, "--check").stdout


def test_the_sensitivity_table_reaches_both_ends_of_the_grid(command, trial, tmp_path):
    grid = {"grid": {"values": [1, 1.5, 2, 2.5, 3, 3.5]}}
    (request := tmp_path / "request.json").write_text(json.dumps(trials.REQUEST | grid))
    done = command("analyse", trial, "--request", request, "--replicates", 0, "--sensitivity")
    (header,) = (line for line in done.stdout.splitlines() if " held at " in line)
    assert re.findall(r"at ([\d.]+)", header) == ["1", "2", "3", "3.5"]


def test_a_terminal_gets_a_progress_bar(trial, url):
    screen, terminal = pty.openpty()
    environment, shown = clean_environment(url=url) | {"TERM": "xterm"}, b""
    with subprocess.Popen(
        [VECURVE, "analyse", trial, *FLAGS],
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=terminal,
    ):
        os.close(terminal)
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert b"500/500" in shown


@pytest.mark.parametrize(
    ("flags", "status", "said"),
    [
        ([*FLAGS, "--marker", "markr"], 2, "Did you mean 'marker'?"),
        (["--arm", "arm"], 2, "--outcome, --marker"),
        ([*FLAGS, "--request", "absent.json"], 2, "absent.json"),
        ([*FLAGS, "--fix", "baseline"], 2, "TERM=VALUE"),
    ],
)
def test_an_error_is_one_line_and_sets_the_exit_code(command, trial, flags, status, said):
    done = command("analyse", trial, *flags)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (status, "", 1)
    assert said in done.stderr


def test_an_absent_service_and_a_bad_setting_are_one_line_too():
    absent = vecurve("jobs", url=f"http://127.0.0.1:{free_port()}")
    bad = vecurve("migrate", lease_seconds="soon")
    assert (absent.returncode, bad.returncode) == (3, 2)
    assert bad.stderr.startswith("error: VECURVE_LEASE_SECONDS")
    assert absent.stderr.count("\n") == bad.stderr.count("\n") == 1


def test_jobs_lists_shows_and_cancels(command, url, client, dataset, monkeypatch):
    finished = client.wait(client.submit(trials.REQUEST, dataset))
    running = client.submit(trials.with_replicates(20_000), dataset)
    with monkeypatch.context() as patched:
        patched.delenv("VECURVE_URL")
        assert command("jobs", "cancel", running.id, "--url", url).returncode == 0
        listed = command("jobs", "--url", url).stdout
    assert listed.split()[:3] == [running.id, "analysis", "cancelled"]
    assert running.id not in command("jobs", "list", "--status", "succeeded").stdout
    assert "Vaccine efficacy" in command("jobs", "show", finished.id).stdout


def test_simulate_writes_a_trial_or_runs_a_study(command, tmp_path):
    command(
        "simulate", "--csv", tmp_path / "one.csv", "--participants", 500, "--closeout-fraction", 0.5
    )
    assert pd.read_csv(tmp_path / "one.csv").shape == (500, 6)
    assert (
        "2 of 2 trials converged" in command("simulate", "--trials", 2, "--replicates", 20).stdout
    )


@pytest.mark.parametrize(
    "pair", [("AGEGR1", ">=65"), ("age>=65", "Y"), ("sex (1=M)", "1"), ("<flag>", "Y")]
)
def test_a_condition_may_have_an_equals_sign_on_either_side(pair):
    assert name_and_value("=".join(pair), "--where", "COLUMN=VALUE", "a=b") == pair
