"""A column with codes and labels, of which a request names one."""

from dataclasses import replace

import numpy as np
import pytest

from estimator import Analysis, InvalidInputError
from estimator.principal.preparation.prepare import prepare
from estimator.trial import table_of
from estimator.trial.two_valued import label_key
from tests.files import forms
from tests.support.trials import codes

FRAME = forms.clean_trial().assign(early=lambda frame: (frame.index % 10 == 0).astype(int))
REQUEST = forms.REQUEST | {"early_event": {"column": "early"}}
ROLES = [("arm", "arm", "vaccine"), ("outcome", "case", "event"), ("early_event", "early", "event")]


def read(role, name, labels, named):
    """The first of `labels` has the code of the vaccinees, or of the events."""
    table = table_of(FRAME.assign(**{name: np.where(FRAME[name], *labels)}))
    labels = {str(code): label for code, label in labels.items()}
    columns = [replace(c, labels=labels) if c.name == name else c for c in table.columns]
    request = Analysis.model_validate(REQUEST | {role: {"column": name} | named})
    return prepare(replace(table, columns=columns), request)


@pytest.mark.parametrize(("role", "name", "field"), ROLES)
@pytest.mark.parametrize(
    ("labels", "marks", "warned"),
    [
        ({0: "Active", 1: "Placebo"}, 0, False),
        ({0: "Yes", 1: "No"}, "0", False),
        ({0: "Yes", 1: "No"}, "yes", False),
        ({2: "Vaccine", 1: "Placebo"}, 2, False),
        ({2: "Vaccine", 1: "Placebo"}, None, False),
        ({1: "Yes", 2: "No"}, 1, False),
        ({1: "Placebo", 0: "Vaccine"}, 1, True),
        ({1: "No", 2: "Yes"}, 1.0, True),
        ({1: "No", 0: "Other"}, None, True),
        ({2: "1", 1: "2"}, 2, True),
    ],
)
def test_a_named_code_is_that_code(role, name, field, labels, marks, warned):
    trial = read(role, name, labels, {} if marks is None else {field: marks})
    forms.assert_same_trial(trial, prepare(table_of(FRAME), Analysis.model_validate(REQUEST)))
    assert ("coding_unusual" in codes(trial)) == warned
    assert float(label_key(getattr(getattr(trial.analysis, role), field))) == (
        1 if marks == "yes" else next(iter(labels))
    )


def test_a_code_that_is_not_there_is_not_taken_for_a_label():
    with pytest.raises(InvalidInputError, match="never holds 0"):
        read("arm", "arm", {1: "Active", 2: "Placebo"}, {"vaccine": 0})
