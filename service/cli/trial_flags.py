"""The flags that describe a trial, whatever is asked of it, and the request that they make."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from service.cli import session
from service.cli.flags import (
    column_option,
    name_and_value,
    number_or_none,
    numbers_in,
    refuse_infinite,
)
from vecurve.refusal import RefusalError

REQUIRED = {"arm": "--arm", "outcome": "--outcome"}
GROUPS = "COLUMN=BREAKS"

Json = dict[str, Any]


@dataclass(frozen=True)
class TrialFlags:
    """A command takes this as one parameter, under `with_flag_groups`."""

    request: session.RequestFile = None
    arm: Annotated[str | None, column_option("Vaccine or placebo.")] = None
    vaccine: Annotated[
        str | None, typer.Option(help="The arm's value for a vaccinee; 1 by default.")
    ] = None
    outcome: Annotated[str | None, column_option("The endpoint.")] = None
    outcome_kind: Annotated[
        str | None, typer.Option(help="binary (the default), time_to_event, count or continuous.")
    ] = None
    event: Annotated[
        str | None, typer.Option(help="The outcome's value for a case; 1 by default, 0 for CNSR.")
    ] = None
    time: Annotated[str | None, column_option("The length of follow-up.")] = None
    start: Annotated[str | None, column_option("With --end, the dates of follow-up.")] = None
    end: Annotated[str | None, column_option("The date of the event or of censoring.")] = None
    date_order: Annotated[
        str | None, typer.Option(help="day_first or month_first, if the dates leave it open.")
    ] = None
    count_first_day: Annotated[
        bool, typer.Option("--count-first-day", help="Add 1 to the days from --start.")
    ] = False
    horizon: Annotated[float | None, typer.Option(help="The time by which risks are reported.")] = (
        None
    )
    marker_time: Annotated[
        str | None,
        typer.Option(metavar="NUMBER|COLUMN", help="The marker visit, from which times count."),
    ] = None
    early_event: Annotated[str | None, column_option("1 for an event before the marker visit.")] = (
        None
    )
    covariate: Annotated[
        list[str] | None,
        column_option("A categorical covariate. Repeat it, or the next five, for more."),
    ] = None
    continuous_covariate: Annotated[
        list[str] | None, column_option("A covariate that is one linear term.")
    ] = None
    grouped_covariate: Annotated[
        list[str] | None, typer.Option(metavar=GROUPS, help="A covariate in groups: age=9,12.")
    ] = None
    covariate_models: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=MODELS", help="Those of baseline, marker and risk that it enters."
        ),
    ] = None
    stratum: Annotated[
        list[str] | None,
        column_option("A sampling stratum; the categorical covariates by default."),
    ] = None
    grouped_stratum: Annotated[
        list[str] | None, typer.Option(metavar=GROUPS, help="A sampling stratum in groups.")
    ] = None
    whole_cohort: Annotated[
        bool, typer.Option("--whole-cohort", help="Confirm that the file holds every participant.")
    ] = False
    id_column: Annotated[str | None, column_option("Checked for repeated participants.")] = None
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Keep these rows. Repeat it for more values."),
    ] = None
    drop_incomplete: Annotated[
        bool, typer.Option("--drop-incomplete", help="Leave out rows that lack a needed value.")
    ] = False
    replicates: session.Replicates = None
    seed: session.Seed = None

    def request_with(self, flags: Json, required: dict[str, str]) -> Json:
        """`flags` are a command's own, by dotted path; `required` names the flags of its musts."""
        flags = self._fields() | flags
        refuse_infinite(flags)
        body = session.build_request(self.request, flags)
        if absent := [flag for field, flag in (REQUIRED | required).items() if field not in body]:
            detail = f"Name the columns with {', '.join(absent)}, or give a --request file."
            raise RefusalError("missing_field", detail)
        for text in self.covariate_models or []:
            _set_models(body, text)
        return body

    def _fields(self) -> Json:
        visit = number_or_none(self.marker_time or "")
        continuous = [
            {"column": name, "kind": "continuous"} for name in self.continuous_covariate or []
        ]
        grouped = _grouped(self.grouped_covariate, "--grouped-covariate")
        strata = [*(self.stratum or []), *_grouped(self.grouped_stratum, "--grouped-stratum")]
        return {
            "arm.column": self.arm,
            "arm.vaccine": self.vaccine,
            "outcome.column": self.outcome,
            "outcome.kind": self.outcome_kind,
            "outcome.event": self.event,
            **self._time(),
            "outcome.horizon": self.horizon,
            "outcome.marker_time": self.marker_time if visit is None else visit,
            "early_event.column": self.early_event,
            "covariates": [*(self.covariate or []), *grouped, *continuous] or None,
            "sampling.strata": strata or None,
            "sampling.whole_cohort": self.whole_cohort or None,
            "id_column": self.id_column,
            "where": _conditions(self.where or []) or None,
            "drop_incomplete": self.drop_incomplete or None,
            "inference.replicates": self.replicates,
            "inference.seed": self.seed,
        }

    def _time(self) -> Json:
        dates = {
            "outcome.time_column.start": self.start,
            "outcome.time_column.end": self.end,
            "outcome.time_column.order": self.date_order,
            "outcome.time_column.count_first_day": self.count_first_day or None,
        }
        if self.time is None:
            return dates
        if any(value is not None for value in dates.values()):
            detail = (
                "--time is a length of follow-up, so it takes no --start, --end, --date-order or "
                "--count-first-day. Give the length or the dates."
            )
            raise RefusalError("invalid_value", detail)
        return {"outcome.time_column": self.time}


def _conditions(texts: list[str]) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in texts:
        name, value = name_and_value(text, "--where", "COLUMN=VALUE", "PPROTFL=Y")
        conditions.setdefault(name, []).append(value)
    return conditions


def _grouped(texts: list[str] | None, flag: str) -> list[Json]:
    pairs = (name_and_value(text, flag, GROUPS, "age=9,12") for text in texts or [])
    return [{"column": name, "breaks": numbers_in(breaks, flag)} for name, breaks in pairs]


def _set_models(body: Json, text: str) -> None:
    """Of a covariate that a flag or the request file has named."""
    name, models = name_and_value(text, "--covariate-models", "COLUMN=MODELS", "age=marker,risk")
    covariates = body["covariates"] if isinstance(body.get("covariates"), list) else []
    for index, covariate in enumerate(covariates):
        spelt = covariate if isinstance(covariate, dict) else {"column": covariate}
        if spelt.get("column") == name:
            covariates[index] = spelt | {"models": [each.strip() for each in models.split(",")]}
            return
    detail = (
        f"--covariate-models names {name!r}, which is not a covariate. Add it with --covariate, "
        "--continuous-covariate or --grouped-covariate."
    )
    raise RefusalError("invalid_value", detail)
