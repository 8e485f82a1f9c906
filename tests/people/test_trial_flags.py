"""The flags that describe a trial make the request that they stand for."""

import json
import shlex

import pandas as pd
import pytest
from typer.testing import CliRunner

import vecurve
from service.cli.failures import explain
from service.cli.main import app
from tests.support import timed_trials, trials
from tests.support.timed_trials import AGE, timed

COLUMNS = (
    "--arm arm --outcome case --marker marker --closeout closeout --baseline baseline --limit 1"
)
TIMED = "--outcome-kind time_to_event --horizon 300"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    frame, path = timed_trials.trial(), tmp_path_factory.mktemp("flags") / "trial.csv"
    start = pd.Timestamp("2021-03-01")
    frame = frame.assign(start=start, end=start + pd.to_timedelta(frame["days"], "D"), visit=28)
    frame.to_csv(path, index_label="id", date_format="%d/%m/%Y")
    return path


@pytest.fixture
def run(file, url):
    def invoke(flags):
        words = ["analyse", str(file), "--url", url, "--json", *shlex.split(f"{COLUMNS} {flags}")]
        return CliRunner().invoke(app, words)

    return invoke


def checked(done):
    assert done.exit_code == 0, done.exception
    return json.loads(done.stdout)["request"]


def test_a_time_to_event_needs_only_flags(run, file):
    done = run(
        f"{TIMED} --time days --marker-time 28 --breaks 90,180.5 --covariate stratum "
        "--continuous-covariate age --covariate-models age=risk --replicates 0"
    )
    request = trials.request(
        **timed(marker_time=28),
        model={"breaks": [90, 180.5]},
        covariates=["stratum", AGE | {"models": ["risk"]}],
        grid={},
    )
    expected = vecurve.analyse(file, request).model_dump(mode="json")
    assert trials.numbers_of(json.loads(done.stdout)) == trials.numbers_of(expected)


def test_dates_groups_strata_and_the_id_reach_the_request(run):
    request = checked(
        run(
            f"{TIMED} --start start --end end --date-order day_first --count-first-day "
            "--marker-time visit --hazard weibull --grouped-covariate age=30,45 --stratum stratum "
            "--grouped-stratum age=40 --id-column id --drop-incomplete --check"
        )
    )
    pair = {"start": "start", "end": "end", "order": "day_first", "count_first_day": True}
    assert (request["outcome"]["time_column"], request["outcome"]["marker_time"]) == (pair, "visit")
    (age,), (stratum, grouped) = request["covariates"], request["sampling"]["strata"]
    assert (age["column"], age["breaks"]) == ("age", [30, 45])
    assert (stratum, grouped["column"], grouped["breaks"]) == ("stratum", "age", [40])
    assert (request["model"]["hazard"], request["id_column"]) == ("weibull", "id")
    assert request["drop_incomplete"]


def test_flags_amend_a_request_file_and_leave_the_rest(run, tmp_path):
    path = tmp_path / "request.json"
    path.write_text(json.dumps(trials.request(**timed(), drop_incomplete=True)))
    flags = f"--request {path} --horizon 200 --covariate-models 'stratum=marker, risk' --check"
    request = checked(run(flags))
    assert (request["outcome"]["time_column"], request["outcome"]["horizon"]) == ("days", 200)
    assert request["covariates"][0]["models"] == ["marker", "risk"]
    assert request["drop_incomplete"]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (f"{TIMED} --time days --start start", "the length or the dates"),
        (f"{TIMED} --start start", "outcome.time_column.end"),
        (f"{TIMED} --time days --breaks 90;180", "--breaks takes numbers"),
        (f"{TIMED} --time days --horizon inf", "horizon must be a finite number"),
        ("--time days", "change outcome.kind"),
        ("--grouped-covariate age", "COLUMN=BREAKS"),
        ("--grouped-stratum age=9,nan", "--grouped-stratum takes numbers"),
        ("--covariate-models age=risk", "not a covariate"),
        ("--id-column visit", "repeats a participant"),
    ],
)
def test_a_bad_flag_is_one_line_with_its_remedy(run, flags, said):
    (line,), status = explain(run(f"{flags} --check").exception)
    assert status == 2
    assert said in line


def test_a_refused_request_leaves_no_upload_behind(run, client):
    before = client.usage()["datasets"]
    assert run("--covariate no_such_column").exception.code == "unknown_column"
    assert client.usage()["datasets"] == before
