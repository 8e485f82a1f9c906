"""`where`: the table as it would be if it held only the matching rows."""

from dataclasses import replace

import numpy as np

from estimator.errors import InvalidInputError, name_values
from estimator.numerics.arrays import Flags
from estimator.request import Label, TrialRequest
from estimator.trial.findings import Findings
from estimator.trial.names import matches, suggest
from estimator.trial.row_matching import ValueFinder
from estimator.trial.table import Column, Table


def matching_rows(table: Table, request: TrialRequest, findings: Findings) -> Table:
    """Raises `InvalidInputError`, since the faults of rows that were not wanted would mislead."""
    kept = np.ones(len(table.row_numbers), dtype=bool)
    for name, wanted in request.where.items():
        pointer = "/where/" + name.replace("~", "~0").replace("/", "~1")
        if len(found := matches(name, table.names)) == 1:
            values = wanted if isinstance(wanted, list) else [wanted]
            kept &= _holding(table, table.columns[found[0]], values, pointer, findings)
        else:
            advice = suggest(name, table.names, findings)
            detail = f"The data have no single column {name!r}. {advice}"
            code = "ambiguous_column" if found else "unknown_column"
            findings.refuse(code, detail, pointer, name)
    if not kept.any() and not findings.faults:
        detail = "No row meets all the conditions in where. Give fewer, or more values for each."
        findings.refuse("no_rows", detail, "/where")
    if findings.faults:
        raise InvalidInputError(findings.faults)
    if kept.all():
        return table
    columns = [column.take(kept) for column in table.columns]
    return replace(table, columns=columns, row_numbers=table.row_numbers[kept])


def _holding(
    table: Table, column: Column, values: list[Label], pointer: str, findings: Findings
) -> Flags:
    finder, held, absent = ValueFinder(table, column), column.counts > 0, []
    found = np.zeros_like(held)
    for value in values:
        found |= (meant := finder.texts_meaning(value))
        if not (meant & held).any():
            absent.append(str(value))
    if absent:
        labels = column.labelled().texts.to_pylist()
        seen = f"Column {column.name!r} never holds {name_values(absent)}"
        seen += f"; it holds {name_values(list(dict.fromkeys(labels)))}."
        if len(absent) == len(values):
            findings.refuse("unknown_value", f"{seen} Correct where.", pointer, column.name)
        else:
            remedy = "If that is a misspelling, those participants were left out: correct where."
            findings.warn("where_value_absent", f"{seen} {remedy}")
    return np.asarray(found[column.codes])
