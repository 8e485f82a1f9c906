"""CDISC Dataset-JSON: versions 1.0 and 1.1, and 1.1 with one row to a line."""

from dataclasses import dataclass
from typing import Any

from estimator.trial import DateUnit
from vecurve.files.date_formats import date_unit
from vecurve.files.options import no_rows, unreadable

NUMERIC = ("integer", "float", "double", "decimal")


@dataclass(frozen=True)
class Dataset:
    names: list[str]
    date_units: list[DateUnit | None]
    rows: list[list[Any]]


def find(document: Any) -> Dataset | None:
    """None if the document is some other JSON."""
    match document:
        case [{"columns": [{"name": _}, *_]} as about, list(), *_]:
            return _checked(about["columns"], document[1:], about.get("records"))
        case {"columns": [{"itemOID": _}, *_]} | {"columns": [{"name": _}, *_], "rows": list()}:
            return _checked(document["columns"], document.get("rows"), document.get("records"))
        case {"clinicalData": {"itemGroupData": dict(groups)}} | {
            "referenceData": {"itemGroupData": dict(groups)}
        }:
            match list(groups.values()):
                case [dict(group)]:
                    return _checked(group.get("items"), group.get("itemData"), group.get("records"))
            raise unreadable(
                "The Dataset-JSON file must hold one data set. Export the trial's alone."
            )
    return None


def _checked(columns: Any, rows: Any, records: Any) -> Dataset:
    if not isinstance(columns, list) or not all(
        isinstance(column, dict) and isinstance(column.get("name"), str) for column in columns
    ):
        raise unreadable("The Dataset-JSON file does not name each column. Export it again.")
    if not rows or not isinstance(rows, list):
        raise no_rows()
    if isinstance(records, int) and records != len(rows):
        raise unreadable(
            f"The Dataset-JSON file declares {records:,} records and holds {len(rows):,}. It was "
            "cut off or edited: export it again."
        )
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list) or len(row) != len(columns):
            raise unreadable(
                f"Record {number} is not a list of {len(columns)} values, one for each column. "
                "Export the file again."
            )
    units = [
        date_unit(str(column.get("displayFormat")))
        if column.get("dataType", column.get("type")) in NUMERIC
        else None
        for column in columns
    ]
    return Dataset([column["name"] for column in columns], units, rows)
