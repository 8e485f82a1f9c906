"""Whether a request means a code or a label, in a column that has both."""

from estimator.request import Label
from estimator.trial.findings import Findings
from estimator.trial.table import Column
from estimator.trial.two_valued import as_number, label_key


def means_a_label(column: Column, marks: Label, *, named: bool) -> bool:
    """A number that is named is a code. A word, or the default of 1, is first sought as a label."""
    number, matching = as_number(marks), _codes_labelled(column, marks)
    if number is None or not named or not matching:
        return bool(matching)
    if number in map(as_number, [*column.labels, *column.texts.to_pylist()]):
        return [as_number(code) for code in matching] == [number]
    return number == 1 or number in map(as_number, column.labels.values())


def naming(column: Column, marks: Label) -> Label:
    """What a request would have to name to get the label that `marks` matches."""
    first, *more = _codes_labelled(column, marks)
    return column.labels[first] if more or not first.lstrip("-").isdecimal() else int(first)


def warn_of_contrary_labels(column: Column, marks: Label, field: str, findings: Findings) -> None:
    """For a column that is read by code."""
    wanted = label_key(marks)
    own = next((text for code, text in column.labels.items() if label_key(code) == wanted), None)
    rivals = [
        column.labels[code]
        for code in _codes_labelled(column, marks)
        if label_key(code) != wanted
        and (wanted == "1" or as_number(column.labels[code]) is not None)
    ]
    if rivals or (wanted == "1" and own is not None and label_key(own) == "0"):
        labelled = "has no label" if own is None else f"is labelled {own!r}"
        other = f", and another code is labelled {rivals[0]!r}" if rivals else ""
        findings.warn(
            "coding_unusual",
            f"{field} takes the code {wanted} of column {column.name!r}, which {labelled}{other}. "
            f"If the other code was meant, every curve is wrong: check {field}.",
        )


def _codes_labelled(column: Column, marks: Label) -> list[str]:
    return [code for code, label in column.labels.items() if label_key(label) == label_key(marks)]
