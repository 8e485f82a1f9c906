"""Figures, reports and summaries in a statistician's own session."""

import io

import matplotlib as mpl
import pytest

import estimator
import vecurve
from estimator.results import Notice
from tests.support.trials import DESIGN, REQUEST, request, trial
from vecurve.reporting import figures


def saved(figure, form):
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form)
    return buffer.getvalue()


@pytest.mark.parametrize("name", [None, "risks", "diagnostics"])
def test_a_figure_saved_later_is_the_services_whatever_the_users_style(result, name):
    expected = figures.render(result, name, "png")
    with mpl.rc_context({"font.size": 20, "text.usetex": True, "savefig.facecolor": "black"}):
        assert saved(vecurve.plot(result, name=name), "png") == expected
        assert mpl.rcParams["font.size"] == 20


def test_a_name_with_dollars_stays_text():
    name = r"$\nonsense{$"
    asked = request(marker=REQUEST["marker"] | {"column": name})
    figure = vecurve.plot(vecurve.analyse(trial().rename(columns={"marker": name}), asked))
    assert f">{name}<" in saved(figure, "svg").decode()
    assert figure._repr_png_().startswith(b"\x89PNG")
    figure.canvas.print_figure(io.BytesIO(), format="png", bbox_inches="tight")  # As IPython does.


def test_a_clients_result_of_either_kind_is_shown(client, dataset):
    study = {"design": DESIGN, "trials": 2, "inference": {"replicates": 0}}
    for job in (client.submit(request(), dataset), client.simulate(study)):
        served = client.result(client.wait(job))
        assert vecurve.report(served) == client.download(job, "report.html").decode()
        assert saved(vecurve.plot(served), "png") == client.download(job, "figure.png")


def test_what_cannot_be_shown_is_invalid_input(result):
    with pytest.raises(vecurve.InvalidInputError, match="It has: curves, difference"):
        vecurve.plot(result, name="coverage")
    with pytest.raises(vecurve.InvalidInputError, match="Give what"):
        vecurve.report(estimator.analyse(trial(), request()))
    with pytest.raises(vecurve.InvalidInputError, match="required"):
        vecurve.report({"provenance": {}})


def test_a_result_prints_as_a_summary_with_its_warnings(result):
    notice = Notice(code="file_note", message="<script>\x1b[2J")
    warned = result.model_copy(update={"warnings": [notice]})
    text = repr(warned)
    assert str(warned) == text
    assert "file_note: <script> [2J" in text
    assert "Among 2,000 participants" in text
    assert len(text.splitlines()) < 25
    assert "&lt;script&gt;" in warned._repr_html_()
