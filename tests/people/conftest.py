import os
import sys
from subprocess import CompletedProcess

import pytest
from playwright.sync_api import sync_playwright

from service.cli.main import main
from tests.support.needs import program

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]


@pytest.fixture
def command(url, monkeypatch, capsys):
    """`vecurve` in this process, which spares it the imports, against the session's service."""
    monkeypatch.setenv("VECURVE_URL", url)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["vecurve", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return CompletedProcess(words, ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("BROWSER_PATH") or program(
        "chromium", "chromium-browser", "google-chrome"
    )
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def page(browser, url):
    """A page of a real browser with no internet. `page.faults` collects what went wrong on it."""
    opened = browser.new_page()
    opened.faults = []

    def offline(route):
        if route.request.url.startswith(url):
            return route.continue_()
        opened.faults.append(route.request.url)
        return route.abort()

    opened.route("http*://**/*", offline)
    opened.on("pageerror", lambda error: opened.faults.append(str(error)))
    opened.on("dialog", lambda dialog: (opened.faults.append("a script ran"), dialog.dismiss()))
    yield opened
    opened.close()
