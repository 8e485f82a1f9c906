"""`vecurve correlates`, run in this process against the session's service."""

import json
import shlex

import pytest
from typer.testing import CliRunner

import vecurve
from service.cli.failures import explain
from service.cli.main import app
from tests.support import served_panel, trials
from tests.support.served_panel import MARKUP
from vecurve.reporting.wording import ratio, rounded_p

ROLES = "--arm arm --outcome case"
TWO = f"{ROLES} --marker marker --marker other"


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("panel") / "trial.csv"
    path.write_bytes(served_panel.trial_csv())
    path.with_name("request.json").write_text(json.dumps(served_panel.request(20)))
    return path


@pytest.fixture
def run(file, url):
    def invoke(flags):
        flags = flags.replace("REQUEST", shlex.quote(str(file.with_name("request.json"))))
        return CliRunner().invoke(app, ["correlates", str(file), "--url", url, *shlex.split(flags)])

    return invoke


def printed(done):
    assert done.exit_code == 0, done.exception
    return json.loads(done.stdout)


def test_flags_make_the_request_that_they_stand_for(run, file):
    done = run(
        f"{TWO} --baseline marker=baseline --limit 1 --upper-limit 5 --shape hinge --knots 2.5 "
        "--weight-column age --joint --confounding 3 --small-sample --contrast risk_ratio "
        "--replicates 20 --seed 4 --json"
    )
    each = {"limit": 1, "upper_limit": 5, "knots": [2.5]}
    request = served_panel.request(
        markers=[
            each | {"column": "marker", "baseline": {"column": "baseline", "limit": 1}},
            each | {"column": "other"},
        ],
        covariates=[],
        sampling={"weight_column": "age"},
        model={"shape": "hinge"},
        joint=True,
        confounding=3,
        contrast="risk_ratio",
        inference={"replicates": 20, "seed": 4, "small_sample": True},
    )
    expected = json.loads(vecurve.correlate(file, request).model_dump_json())
    assert trials.numbers_of(printed(done)) == trials.numbers_of(expected)


def test_baselines_pair_in_order_and_share_the_scale(run):
    flags = "--baseline baseline --baseline age --limit 1 --baseline-limit 2 --transform ln"
    markers = printed(run(f"{TWO} {flags} --check --json"))["request"]["markers"]
    assert [(each["limit"], each["transform"]) for each in markers] == [(1, "ln")] * 2
    assert [
        [each["baseline"][name] for name in ("column", "limit", "transform")] for each in markers
    ] == [["baseline", 2, "ln"], ["age", 2, "ln"]]


def test_a_markers_own_scale_prevails_over_that_for_all(run):
    flags = (
        "--marker age --baseline marker=baseline --baseline other=baseline --limit other=0.5 "
        "--limit 1 --baseline-limit marker=2 --upper-limit age=90 --transform other=ln"
    )
    markers = printed(run(f"{TWO} {flags} --check --json"))["request"]["markers"]
    assert [(each["limit"], each["upper_limit"], each["transform"]) for each in markers] == [
        (1, None, "none"),
        (0.5, None, "ln"),
        (1, 90, "none"),
    ]
    baselines = [each["baseline"] for each in markers[:2]]
    assert [(each["limit"], each["transform"]) for each in baselines] == [(2, "none"), (0.5, "ln")]


def test_a_marker_picked_from_a_request_file_keeps_its_settings(run):
    (marker,) = printed(run("--request REQUEST --marker marker --check --json"))["request"][
        "markers"
    ]
    assert (marker["limit"], marker["baseline"]["column"]) == (1, "baseline")


def test_the_check_lists_each_marker(run):
    shown = run("--request REQUEST --check").stdout
    assert "seronegative" in shown
    assert "No fit for flat: marker_does_not_vary" in shown


def test_the_terminal_and_the_folder_hold_the_whole_result(run, client, url, tmp_path):
    done = run(f"--request REQUEST --joint --out {tmp_path}")
    assert done.exit_code == 0, done.exception
    result = json.loads((tmp_path / "result.json").read_text())
    marker = result["markers"]["marker"]
    row = next(
        line for line in done.stdout.splitlines() if line.startswith("marker") and "(" in line
    )
    assert ratio(marker["ratio"]["estimate"]) in row
    assert row.split()[-1] == rounded_p(marker["slope"]["p_adjusted"])
    assert "No fit for flat: marker_does_not_vary" in done.stdout
    assert "[bold]" in done.stdout

    report = (tmp_path / "report.html").read_text()
    assert "&lt;script&gt;" in report
    assert "<script>" not in report
    tables = {path.name: path.read_text() for path in tmp_path.glob("*.csv")}
    assert len(tables) > 2
    assert all(text.count(MARKUP) == text.count(f"'{MARKUP}") for text in tables.values())
    assert MARKUP in tables["curves.csv"]
    assert (tmp_path / "figure.svg").exists()

    again = CliRunner().invoke(app, ["jobs", "show", next(client.jobs()).id, "--url", url])
    assert row in again.stdout


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (ROLES, "--marker"),
        (f"{TWO} --baseline baseline", "once for each marker"),
        (f"{TWO} --baseline marker=baseline --baseline age", "MARKER=COLUMN"),
        (f"{TWO} --baseline marker=baseline --baseline marker=age", "MARKER=COLUMN"),
        (f"{TWO} --marker other", "two markers are named 'other'"),
        (f"{TWO} --limit inf", "finite number"),
        (f"{TWO} --upper-limit other=high", "MARKER=NUMBER, not 'high'"),
        (f"{TWO} --transform othr=ln", "apply to: marker, other."),
        (f"{TWO} --limit other=1 --limit other=2", "names 'other' twice"),
        (f"{TWO} --baseline marker=baseline --baseline-limit other=1", "apply to: marker."),
    ],
)
def test_a_bad_flag_is_one_line_with_its_remedy(run, flags, said):
    (line,), status = explain(run(f"{flags} --check").exception)
    assert status == 2
    assert said in line


def test_means_pair_with_their_own_kind_of_baseline(run):
    flags = "--marker-mean marker,other --marker other --baseline age --baseline-mean baseline,age"
    markers = printed(run(f"{ROLES} {flags} --check --json"))["request"]["markers"]
    assert [(each["column"], each["baseline"]["column"]) for each in markers] == [
        ("other", "age"),
        (["marker", "other"], ["baseline", "age"]),
    ]


@pytest.mark.parametrize("flags", ["--marker a,b", """--marker-mean 'marker,"a,b"'"""])
def test_a_comma_in_a_name_does_not_divide_it(run, flags):
    assert "no column 'a,b'" in str(run(f"{ROLES} {flags} --check").exception)
