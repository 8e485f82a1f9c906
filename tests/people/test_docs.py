"""The manual's examples run, and its lists are complete."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from service.settings import Settings
from tests.support.needs import program
from tests.support.processes import clean_environment, vecurve

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    f"{page.name}-{number}": (language, code)
    for page in PAGES
    for number, (language, code) in enumerate(
        re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    )
    if language == "python" or (language == "sh" and "curl" in code)
}
MANUAL = "".join(page.read_text() for page in PAGES)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("examples")
    assert vecurve("simulate", "--csv", made / "trial.csv").returncode == 0
    return made


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_and_shows_curves(name, folder, url):
    language, code = EXAMPLES[name]
    if language == "sh":
        program("curl")
    command = [sys.executable, "-c"] if language == "python" else ["bash", "-eo", "pipefail", "-c"]
    done = subprocess.run(
        [*command, code.replace("http://127.0.0.1:8000", url)],
        cwd=folder,
        env=clean_environment() | {"NO_PROXY": "*"},
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == 0, done.stderr
    assert "marginal" in done.stdout


def test_there_are_examples_in_both_languages():
    assert {language for language, _ in EXAMPLES.values()} == {"python", "sh"}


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
