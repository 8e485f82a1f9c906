"""The flags for assay results that come one to a row, in a second file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli import session
from service.cli.flags import column_option, name_and_value
from vecurve import Client, Dataset, ServiceError
from vecurve.refusal import RefusalError

FORM = "NAME=COLUMN:VALUE,COLUMN:VALUE"
OPTIONS = ("sheet", "header_row", "encoding", "separator", "decimal")
BEFORE_A_COLUMN = re.compile(r",(?=[^,:]+:)")
"""A comma that no column follows is part of a value."""

Json = dict[str, Any]


@dataclass(frozen=True)
class ReadingsFlags:
    """A command takes this as one parameter, under `with_flag_groups`."""

    readings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Assay results, one to a row, joined on --id-column."),
    ] = None
    value_column: Annotated[str | None, column_option("The results in --readings.")] = None
    selectors: Annotated[
        list[str] | None,
        typer.Option(
            "--reading",
            metavar="NAME=COLUMN:VALUE,...",
            help="A column made of the matching rows of --readings. Repeat it for more.",
        ),
    ] = None
    readings_option: Annotated[
        list[str] | None,
        typer.Option(metavar="OPTION=VALUE", help="How --readings is read: sheet=IS, say."),
    ] = None

    def add_to(self, body: Json) -> None:
        if self.value_column is not None:
            session.set_field(body, ["readings", "value_column"], self.value_column)
        selectors = dict(map(_selector, self.selectors or []))
        if len(selectors) < len(self.selectors or []):
            raise RefusalError("invalid_value", "Give each --reading a name of its own.")
        for name, selector in selectors.items():
            session.set_field(body, ["readings", "columns", name], selector)
        asked = body.get("readings")
        if self.readings and not isinstance(asked, dict):
            detail = f"Say what to take from --readings, with --value-column and --reading {FORM}."
            raise RefusalError("missing_field", detail)
        if not self.readings and isinstance(asked, dict) and not asked.get("dataset_id"):
            raise RefusalError("missing_field", "Give the file of readings with --readings.")

    def upload(self, client: Client, body: Json) -> Dataset | None:
        """Names the upload in `body`."""
        if self.readings is None:
            return None
        try:
            dataset = client.upload(self.readings, **dict(map(_option, self.readings_option or [])))
        except ServiceError as error:
            if error.problem.get("status") not in (413, 415, 422):
                raise
            detail = f"In the readings' file, which takes its options by --readings-option: {error}"
            raise RefusalError(error.code, detail) from None
        session.set_field(body, ["readings", "dataset_id"], dataset.id)
        return dataset


def _selector(text: str) -> tuple[str, dict[str, str]]:
    name, _, conditions = text.partition("=")
    parts = [each.partition(":") for each in BEFORE_A_COLUMN.split(conditions)]
    selector = {column.strip(): value.strip() for column, colon, value in parts if colon}
    if len(selector) < len(parts):
        detail = (
            f"--reading takes {FORM}, with each column once, as in --reading "
            f"'post=PARAMCD:NAB,AVISIT:Day 29', not {text!r}."
        )
        raise RefusalError("invalid_value", detail)
    return name.strip(), selector


def _option(text: str) -> tuple[str, str]:
    name, value = name_and_value(text, "--readings-option", "OPTION=VALUE", "decimal=comma")
    if (name := name.replace("-", "_")) not in OPTIONS:
        detail = f"--readings-option sets one of {', '.join(OPTIONS)}, not {name!r}."
        raise RefusalError("invalid_value", detail)
    return name, value
