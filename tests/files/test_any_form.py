"""A random trial in a random form reads back as the clean one."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimator import Analysis
from estimator.principal.preparation.prepare import prepare
from tests.files import forms
from tests.files.forms import Form


@st.composite
def any_form(draw, formats):
    decimal, thousands = draw(
        st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0")])
    )
    separator = draw(st.sampled_from(",;\t"))
    form = draw(st.sampled_from(formats))
    if thousands == "." and (separator == "," or form != "csv"):
        thousands = ""  # 1.280 in such a file is a decimal, or is refused as ambiguous.
    return Form(
        format=form,
        decimal=decimal,
        thousands=thousands,
        separator=separator,
        below=draw(
            st.sampled_from(["5", "0", "<10", "< 10", "≤10", "<LLOQ", "< lloq", "BLQ", "<1:10"])
        ),
        missing=draw(st.sampled_from(["", "NA", "n/a", "NaN", ".", ".A", "._", "QNS", "N.C."])),
        flags=draw(
            st.sampled_from(
                [("1", "0"), ("1.0", "0.0"), ("TRUE", "false"), ("Yes", "No"), ("y", "N")]
            )
        ),
        encoding=draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])),
        line_end=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        titles=draw(st.integers(0, 3)),
        **{
            name: draw(st.booleans())
            for name in ("gzip", "dilutions", "shout", "empty_rows", "row_names", "quote_all")
        },
    )


def assert_reads_back(seed, decimals, form):
    frame = forms.clean_trial(seed, decimals)
    forms.assert_same_trial(
        forms.read(form.write(frame)), prepare(frame, Analysis.model_validate(forms.REQUEST))
    )


@settings(max_examples=200)
@given(st.integers(0, 1000), st.booleans(), any_form(["csv", "csv", "csv", "json"]))
def test_text_files(seed, decimals, form):
    assert_reads_back(seed, decimals, form)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.booleans(), any_form(["excel"]))
def test_workbooks(seed, decimals, form):
    assert_reads_back(seed, decimals, form)


def test_sas7bdat():
    """No Python library writes it: ReadStat's command line converted the CSV beside it."""
    here = Path(__file__).parent
    native, clean = (
        forms.read((here / f"trial.{kind}").read_bytes()) for kind in ("sas7bdat", "csv")
    )
    forms.assert_same_trial(native, clean)


@pytest.mark.parametrize("name", forms.TYPED_FORMATS)
@settings(max_examples=2)
@given(st.integers(0, 1000), st.booleans(), st.booleans())
def test_typed_files(name, seed, decimals, compressed):
    assert_reads_back(seed, decimals, Form(format=name, gzip=compressed))
