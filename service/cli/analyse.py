"""`vecurve analyse`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli import session
from service.cli.flags import (
    column_option,
    name_and_value,
    numbers_in,
    refuse_infinite,
    with_flag_groups,
)
from service.cli.trial_flags import TrialFlags


@with_flag_groups
def analyse(
    file: Annotated[
        Path, typer.Argument(help="The trial: CSV, Excel, SAS, Stata, Parquet or JSON.")
    ],
    trial: TrialFlags,
    marker: Annotated[str | None, column_option("The reading after vaccination.")] = None,
    baseline: Annotated[str | None, column_option("The reading before vaccination.")] = None,
    closeout: Annotated[
        str | None, column_option("The reading after closeout vaccination.")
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
    hazard: Annotated[
        str | None, typer.Option(help="Of a time to event: piecewise, weibull or exponential.")
    ] = None,
    breaks: Annotated[
        str | None,
        typer.Option(metavar="90,180", help="Of a piecewise hazard; quartiles by default."),
    ] = None,
    shape: session.Shape = None,
    knots: session.Knots = None,
    marker_law: Annotated[
        str | None, typer.Option(help="Given the baseline: normal (the default) or flexible.")
    ] = None,
    contrast: Annotated[
        str | None, typer.Option(help="ve, risk_ratio, log_risk_ratio or risk_difference.")
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Add curves for other placebo marker slopes.")
    ] = False,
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
    strict: session.Strict = False,
    url: session.Url = None,
    out: session.Out = None,
    as_json: session.AsJson = False,
) -> None:
    """Analyse a trial and print its efficacy curves."""
    flags = {
        "marker.column": marker,
        "marker.closeout_column": closeout,
        "marker.limit": limit,
        "marker.upper_limit": upper_limit,
        "marker.transform": transform,
        "baseline.column": baseline,
        "model.link": link,
        "model.hazard": hazard,
        "model.breaks": None if breaks is None else numbers_in(breaks, "--breaks"),
        "model.shape": shape,
        "model.knots": None if knots is None else numbers_in(knots, "--knots"),
        "model.marker_law": marker_law,
        "contrast": contrast,
        "sensitivity.term": "marker" if sensitivity else None,
    }
    body = _request(
        trial,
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
            return session.follow(
                client,
                client.submit(body, dataset),
                out,
                as_json=as_json,
                strict=strict,
                filled_request=lambda: client.check(body, dataset)["request"],
            )
        try:
            checked = client.check(body, dataset)
        finally:
            client.delete_dataset(dataset)
    from service.cli import display

    print(json.dumps(checked, indent=2)) if as_json else display.show_check(checked)
    return session.insist_on_trust(checked) if strict else None


def _request(
    trial: TrialFlags, flags: dict[str, Any], fixed: list[str], baseline_scale: dict[str, Any]
) -> dict[str, Any]:
    refuse_infinite(baseline_scale)
    body = trial.request_with(flags, required={"marker": "--marker"})
    if isinstance(baseline := body.get("baseline"), dict) and baseline.get("kind") != "categorical":
        baseline |= {name: value for name, value in baseline_scale.items() if value is not None}
    for held in fixed:
        term, value = name_and_value(held, "--fix", "TERM=VALUE", "arm:baseline=0")
        session.set_field(body, ["model", "fixed", term], value)
    return body
