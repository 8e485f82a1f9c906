"""The manual's examples run, and its lists are complete."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from service.settings import Settings
from tests.support.needs import need, program
from tests.support.processes import clean_environment, vecurve

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    f"{page.name}-{number}": (language, code)
    for page in PAGES
    for number, (language, code) in enumerate(
        re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    )
    if language in ("python", "r") or (language == "sh" and "curl" in code)
}
MANUAL = "".join(page.read_text() for page in PAGES)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("examples")
    assert vecurve("simulate", "--csv", made / "trial.csv").returncode == 0
    return made


def run(language, code, folder, url):
    if language == "sh":
        program("curl")
    if language == "r":
        loaded = subprocess.run(
            [program("Rscript"), "-e", "library(httr2); library(jsonlite)"], capture_output=True
        )
        need(loaded.returncode == 0, "R's httr2")
    (folder / "example").write_text(code.replace("http://127.0.0.1:8000", url))
    command = {"python": [sys.executable], "sh": ["bash", "-eo", "pipefail"], "r": ["Rscript"]}
    return subprocess.run(
        [*command[language], "example"],
        cwd=folder,
        env=clean_environment() | {"NO_PROXY": "*"},
        capture_output=True,
        text=True,
        timeout=240,
    )


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_and_shows_curves(name, folder, url):
    done = run(*EXAMPLES[name], folder, url)
    assert done.returncode == 0, done.stderr
    assert "marginal" in done.stdout


def test_the_r_example_shows_why_a_request_is_refused(folder, url):
    (code,) = (code for language, code in EXAMPLES.values() if language == "r")
    done = run("r", code.replace('column = "marker"', 'column = "markr"'), folder, url)
    assert "Did you mean 'marker'?" in done.stderr


def test_there_are_examples_in_each_language():
    assert {language for language, _ in EXAMPLES.values()} == {"python", "sh", "r"}


def test_every_setting_and_warning_is_in_the_manual():
    source = "".join(
        path.read_text()
        for package in ("estimator", "service", "vecurve")
        for path in (ROOT / package).rglob("*.py")
    )
    warnings = set(re.findall(r'(?:Notice\(code=|\.warn\(\s*)"(\w+)"', source))
    assert len(warnings) > 20
    assert {
        name
        for name in warnings | {f"VECURVE_{field.upper()}" for field in Settings.model_fields}
        if f"`{name}`" not in MANUAL
    } == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
