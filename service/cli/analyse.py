"""`vecurve analyse`."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli import session
from vecurve.refusal import RefusalError

REQUIRED = {"arm": "--arm", "outcome": "--outcome", "marker": "--marker"}


def _column(help_text: str) -> Any:
    return typer.Option(metavar="COLUMN", help=help_text)


def analyse(
    file: Annotated[
        Path, typer.Argument(help="The trial: CSV, Excel, SAS, Stata, Parquet or JSON.")
    ],
    request: session.RequestFile = None,
    arm: Annotated[str | None, _column("Vaccine or placebo.")] = None,
    vaccine: Annotated[
        str | None, typer.Option(help="The arm's value for a vaccinee; 1 by default.")
    ] = None,
    outcome: Annotated[str | None, _column("The endpoint.")] = None,
    event: Annotated[
        str | None, typer.Option(help="The outcome's value for a case; 1 by default.")
    ] = None,
    marker: Annotated[str | None, _column("The reading after vaccination.")] = None,
    baseline: Annotated[str | None, _column("The reading before vaccination.")] = None,
    closeout: Annotated[str | None, _column("The reading after closeout vaccination.")] = None,
    early_event: Annotated[str | None, _column("1 for an event before the marker visit.")] = None,
    covariate: Annotated[
        list[str] | None, _column("A categorical covariate. Repeat it for more.")
    ] = None,
    limit: Annotated[float | None, typer.Option(help="The lower limit of both readings.")] = None,
    baseline_limit: Annotated[
        float | None, typer.Option(help="The baseline's, if it differs.")
    ] = None,
    upper_limit: Annotated[float | None, typer.Option(help="The marker's upper limit.")] = None,
    transform: Annotated[
        str | None, typer.Option(help="For both readings: none, log10, log2 or ln.")
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="TERM=VALUE", help="Hold a term. Repeat it for more."),
    ] = None,
    link: Annotated[str | None, typer.Option(help="probit, logit or cloglog.")] = None,
    contrast: Annotated[
        str | None, typer.Option(help="ve, risk_ratio, log_risk_ratio or risk_difference.")
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Add curves for other placebo marker slopes.")
    ] = False,
    replicates: session.Replicates = None,
    seed: session.Seed = None,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet.")] = None,
    header_row: Annotated[int | None, typer.Option(help="The row of the column names.")] = None,
    encoding: Annotated[
        str | None, typer.Option(help="If not UTF-8, UTF-16 or Windows-1252.")
    ] = None,
    separator: Annotated[str | None, typer.Option(help="comma, semicolon, tab or pipe.")] = None,
    decimal: Annotated[
        str | None, typer.Option(help="point or comma, if the file leaves it open.")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Show what was read, and fit nothing.")
    ] = False,
    url: session.Url = None,
    out: session.Out = None,
    as_json: session.AsJson = False,
) -> None:
    """Analyse a trial and print its efficacy curves."""
    flags = {
        "arm.column": arm,
        "arm.vaccine": vaccine,
        "outcome.column": outcome,
        "outcome.event": event,
        "marker.column": marker,
        "marker.closeout_column": closeout,
        "marker.limit": limit,
        "marker.upper_limit": upper_limit,
        "marker.transform": transform,
        "baseline.column": baseline,
        "early_event.column": early_event,
        "covariates": covariate,
        "model.link": link,
        "contrast": contrast,
        "sensitivity.term": "marker" if sensitivity else None,
        "inference.replicates": replicates,
        "inference.seed": seed,
    }
    body = _request(
        request,
        flags,
        fix or [],
        {"limit": limit if baseline_limit is None else baseline_limit, "transform": transform},
    )
    content = file.read_bytes()
    session.make_folder(out)
    with session.connected(url) as client:
        dataset = client.upload(
            content,
            name=file.name,
            sheet=sheet,
            header_row=header_row,
            encoding=encoding,
            separator=separator,
            decimal=decimal,
        )
        if not check:
            return session.follow(client, client.submit(body, dataset), out, as_json=as_json)
        try:
            checked = client.check(body, dataset)
        finally:
            client.delete_dataset(dataset)
    from service.cli import display

    return print(json.dumps(checked, indent=2)) if as_json else display.show_check(checked)


def _request(
    file: Path | None, flags: dict[str, Any], fixed: list[str], baseline_scale: dict[str, Any]
) -> dict[str, Any]:
    if any(
        isinstance(value, float) and not math.isfinite(value)
        for value in (*flags.values(), *baseline_scale.values())
    ):
        raise RefusalError(
            "invalid_value", "A limit must be a finite number. Leave it out if there is none."
        )
    body = session.build_request(file, flags)
    if absent := [flag for field, flag in REQUIRED.items() if field not in body]:
        raise RefusalError(
            "missing_field", f"Name the columns with {', '.join(absent)}, or give a --request file."
        )
    if isinstance(baseline := body.get("baseline"), dict) and baseline.get("kind") != "categorical":
        baseline |= {name: value for name, value in baseline_scale.items() if value is not None}
    for held in fixed:
        term, equals, value = held.rpartition("=")
        if not equals:
            raise RefusalError(
                "invalid_value",
                f"--fix takes TERM=VALUE, as in --fix arm:baseline=0, not {held!r}.",
            )
        session.set_field(body, ["model", "fixed", term], value)
    return body
