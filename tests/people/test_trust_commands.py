"""`--strict`, `--sensitivity` and a failed fit, with the command run in this process."""

import json

import pytest

from service.cli import session
from service.cli.failures import DistrustError
from tests.support import trials

ROLES = ["--arm", "arm", "--outcome", "case", "--marker", "marker", "--replicates", "0"]


@pytest.fixture
def analyse(command, tmp_path):
    (tmp_path / "trial.csv").write_bytes(trials.trial_csv())

    def run(*flags):
        done = command("analyse", tmp_path / "trial.csv", "--out", tmp_path, *ROLES, *flags)
        return done.returncode, done.stdout, done.stderr

    return run


def test_strict_fails_after_writing_everything(analyse, tmp_path):
    status, out, err = analyse(
        *["--baseline", "baseline", "--closeout", "closeout", "--limit", "1", "--fix", "marker=0"],
        *["--shape", "hinge", "--knots", "2.25", "--marker-law", "flexible"],
        *["--sensitivity", "--strict"],
    )
    assert status == 4
    assert "\nflags: model.fixed is --fix" in out
    assert "curve_assumed" in err.splitlines()[-1]
    assert (tmp_path / "report.html").exists()
    result = json.loads((tmp_path / "result.json").read_text())
    model = result["provenance"]["request"]["model"]
    assert (model["shape"], model["knots"], model["marker_law"]) == ("hinge", [2.25], "flexible")
    table = out.split("marker held at")[1]
    assert all(f"{fit['log_likelihood']:.2f}" in table for fit in result["sensitivity"])


def test_strict_lets_notes_pass_but_no_unknown_code():
    session.insist_on_trust({"warnings": [{"code": "file_note"}]})
    with pytest.raises(DistrustError, match=r"trust: from_a_newer_service\."):
        session.insist_on_trust(
            {"warnings": [{"code": "file_note"}, {"code": "from_a_newer_service"}]}
        )


def test_a_failed_fit_shows_what_is_observed(analyse, tmp_path):
    status, out, err = analyse("--sensitivity")
    problem = json.loads((tmp_path / "error.json").read_text())
    overall = problem["overall"]["observed"]
    _, flags = err.splitlines()
    assert status == 1
    assert "marker.closeout_column is --closeout" in flags
    assert err.startswith("error: not_identified")
    assert f"overall efficacy is {overall['estimate']:.1%}" in err
    assert f"95% interval {overall['lower']:.0%} to {overall['upper']:.0%}" in " ".join(out.split())
    assert all(f"{group['observed']:.2%}" in out for group in problem["by_marker"])
    markers, table = trials.trial()["marker"], out.split("marker held at")[1]
    assert f"at {markers.min():.3g} " in table
    assert f"at {markers.max():.3g}" in table
