"""Figures, the table and the report."""

import csv
import io
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.image import imread

from tests.people.reading import figures_in, flat
from tests.support import trials
from vecurve.documents import AnalysisResult
from vecurve.reporting import figures
from vecurve.reporting.tables import to_csv

MARKER = "<script>alert(1)</script> $\\x$ 抗体"
VALUES = {0: "=cmd|' /C calc'!A0", 1: "--><img src=x onerror=alert(2)>;=1+1"}
FIGURES = [
    "curves",
    "difference_ratio",
    "difference",
    "risks",
    "surface",
    "sensitivity",
    "diagnostics",
]


@pytest.fixture(scope="module")
def job(client):
    """A trial with an undeclared upper limit, so that there is a warning to show."""
    request = trials.with_replicates(
        40, surface={"baseline": [1, 2]}, sensitivity={}, grid={"points": 21}
    )
    content = trials.trial(marker_upper_limit=2.6).to_csv().encode()
    return client.wait(
        client.submit(
            request | {"model": {"link": "logit", "fixed": {"arm:baseline": 0}}},
            client.upload(content),
        )
    )


@pytest.fixture(scope="module")
def hostile_job(client):
    frame = trials.trial()
    frame["baseline"] = (
        (frame["baseline"] > 1).astype(int).map(VALUES).mask(frame["baseline"].isna())
    )
    dataset = client.upload(
        frame.rename(columns={"marker": MARKER}).to_csv().encode(),
        name='a"\r\nSet-Cookie: b<i>.csv',
    )
    request = trials.with_replicates(
        20,
        marker=trials.REQUEST["marker"] | {"column": MARKER},
        baseline={"column": "baseline", "kind": "categorical"},
    )
    return client.wait(client.submit(request, dataset))


def text_of(svg):
    return " ".join(ElementTree.fromstring(svg).itertext())


@pytest.fixture(scope="module")
def report(http, job):
    return http.get(f"/v1/jobs/{job.id}/report.html")


def test_every_figure_carries_the_warning(client, job, report):
    drawn = dict(zip(FIGURES, figures_in(report.text), strict=True))
    assert drawn["difference"] == client.download(job, "figure.svg", name="difference")
    for name, svg in drawn.items():
        assert "the marker model does not fit" in flat(text_of(svg)), name


def test_png_and_pdf(client, job):
    assert imread(io.BytesIO(client.download(job, "figure.png"))).shape[1] >= 2100
    assert client.download(job, "figure.pdf").startswith(b"%PDF")


def test_a_figure_that_the_result_lacks_is_a_404(http, hostile_job):
    reply = http.get(f"/v1/jobs/{hostile_job.id}/figure.svg?name=surface")
    assert (reply.status_code, reply.json()["code"]) == (404, "no_such_figure")


def test_titers_are_labelled_in_the_files_units_and_a_runaway_band_leaves_the_panel(client):
    frame = trials.trial()
    frame[["marker", "closeout"]] = 10 ** frame[["marker", "closeout"]]
    request = trials.with_replicates(
        20, marker=trials.REQUEST["marker"] | {"limit": 10, "transform": "log10"}, grid={}
    )
    result = client.result(
        client.wait(client.submit(request, client.upload(frame.to_csv().encode())))
    )
    result["curves"]["marginal"]["simultaneous"]["lower"][0] = -1e33
    result = AnalysisResult.model_validate(result)
    assert {"10", "100", "1,000"} <= set(text_of(figures.render(result, "curves", "svg")).split())
    assert figures.available(result)["curves"]().axes[0].get_ylim()[0] > -3.5


@pytest.mark.parametrize(
    "changes",
    [
        {"grid": {"values": [2]}},
        {"baseline": None, "contrast": "risk_difference"},
        {"contrast": "log_risk_ratio", "model": {"fixed": {"marker": 0}}},
    ],
)
def test_a_sparse_result_still_has_a_report(client, dataset, changes):
    report = client.download(
        client.wait(client.submit(trials.request(**changes), dataset)), "report.html"
    ).decode()
    assert "No intervals were computed." in report
    assert "None" not in report.split("<h2>Curves</h2>")[1]
    assert "– to –" not in report


@pytest.mark.parametrize("replicates", [0, 20])
def test_a_study_has_a_figure_a_table_and_a_report(client, replicates):
    job = client.wait(
        client.simulate(
            {"design": trials.DESIGN, "trials": 3, "inference": {"replicates": replicates}}
        )
    )
    assert "Pointwise coverage" in text_of(client.download(job, "figure.svg"))
    assert (
        client.curves(job).query("subgroup == 'marginal'")["truth"].tolist()
        == client.result(job)["curves"]["marginal"]["truth"]
    )
    assert b"3 of 3 simulated trials" in client.download(job, "report.html")


def test_the_table_is_tidy_and_exact(client, job):
    table, result = client.curves(job), client.result(job)
    assert not table.duplicated(["subgroup", "quantity", "marker"]).any()
    rows = table.query("subgroup == 'seronegative' and quantity == 'risk_vaccine'")
    assert (
        rows["simultaneous_upper"].tolist()
        == result["curves"]["seronegative"]["risk_vaccine"]["simultaneous"]["upper"]
    )
    assert table["warnings"].str.contains("marker_model_misfit").all()


@pytest.mark.parametrize("separator", ",;")
def test_no_cell_of_a_table_is_a_formula(client, hostile_job, separator):
    own = to_csv(
        pd.DataFrame({"=name": ["=1+1", "@SUM(A1)", "-1+2", "-1"], "number": [-1, 2, 3, 4]})
    ).decode()
    assert [row[0] for row in csv.reader(io.StringIO(own))] == [
        "'=name",
        "'=1+1",
        "'@SUM(A1)",
        "'-1+2",
        "-1",
    ]
    cells = csv.reader(
        io.StringIO(client.download(hostile_job, "curves.csv").decode()), delimiter=separator
    )
    assert not any(cell.startswith(("=", "@", "+")) for row in cells for cell in row)


def test_the_report_in_a_browser(page, report):
    headers = {name: report.headers[name] for name in ("content-type", "content-security-policy")}
    page.route(str(report.url), lambda route: route.fulfill(headers=headers, body=report.content))
    page.goto(str(report.url))
    assert page.locator("h2").all_inner_texts() == [
        "Warnings",
        "Findings",
        "Figures",
        "Curves",
        "Sample",
        "Coefficients",
        "Methods",
        "To rerun",
    ]
    assert "marker.upper_limit" in page.locator(".serious").first.inner_text()
    assert page.eval_on_selector_all(
        "img", "images => images.map(image => image.naturalWidth > 0)"
    ) == [True] * len(FIGURES)
    methods = page.locator("h2:text('Methods') + p").inner_text()
    assert all(
        said in methods
        for said in ("logistic", "arm:baseline = 0", "40 perturbation replicates", "closeout")
    )
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    assert page.pdf().startswith(b"%PDF")
    assert not page.faults


def test_users_text_stays_text_even_in_a_saved_report(page, http, hostile_job, tmp_path):
    reply = http.get(f"/v1/jobs/{hostile_job.id}/report.html")
    assert "set-cookie" not in reply.headers
    (tmp_path / "report.html").write_bytes(reply.content)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("h1").inner_text().endswith(MARKER)
    assert VALUES[0] in page.locator("body").inner_text()
    assert page.locator("script, i, img[onerror]").count() == 0
    assert not page.faults
    assert MARKER in text_of(figures_in(reply.text)[0])
    assert http.get(f"/v1/jobs/{hostile_job.id}/figure.pdf").status_code == 200


def test_the_api_docs_work_with_no_internet(page, url):
    page.goto(f"{url}/docs")
    page.get_by_text("Submit Analysis").click()
    page.locator(".opblock.is-open").get_by_text('"stratum"').first.wait_for()
    page.get_by_text("Submit Analysis").click()
    page.get_by_text("Get Health").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    assert '"ok"' in page.locator(".live-responses-table .highlight-code").inner_text()
    assert page.locator(".errors-wrapper").count() == 0
    assert not page.faults
