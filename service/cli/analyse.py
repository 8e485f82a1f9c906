"""`vecurve analyse`."""

from typing import Annotated, Any

import typer

from service.cli import session
from service.cli.file_flags import File, FileFlags, RunFlags
from service.cli.flags import (
    column_option,
    column_or_mean,
    mean_option,
    name_and_value,
    numbers_in,
    refuse_infinite,
    with_flag_groups,
)
from service.cli.readings_flags import ReadingsFlags
from service.cli.trial_flags import TrialFlags
from vecurve import Client


@with_flag_groups
def analyse(
    file: File,
    trial: TrialFlags,
    marker: Annotated[str | None, column_option("The reading after vaccination.")] = None,
    baseline: Annotated[str | None, column_option("The reading before vaccination.")] = None,
    closeout: Annotated[
        str | None, column_option("The reading after closeout vaccination.")
    ] = None,
    marker_mean: Annotated[str | None, mean_option("For a marker that is their mean.")] = None,
    baseline_mean: Annotated[str | None, mean_option("Likewise for the baseline.")] = None,
    closeout_mean: Annotated[str | None, mean_option("Likewise for the closeout.")] = None,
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
    contrast: session.Contrast = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Add curves for other placebo marker slopes.")
    ] = False,
    *,
    second: ReadingsFlags,
    reading: FileFlags,
    running: RunFlags,
) -> None:
    """Analyse a trial and print its efficacy curves."""
    flags = {
        "marker.column": column_or_mean(marker, marker_mean, "--marker"),
        "marker.closeout_column": column_or_mean(closeout, closeout_mean, "--closeout"),
        "marker.limit": limit,
        "marker.upper_limit": upper_limit,
        "marker.transform": transform,
        "baseline.column": column_or_mean(baseline, baseline_mean, "--baseline"),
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
    running.run(file, reading, second, body, Client.submit, Client.check)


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
