"""`vecurve correlates`."""

from typing import Annotated, Any

import typer

from service.cli import session
from service.cli.file_flags import File, FileFlags, RunFlags
from service.cli.flags import (
    column_option,
    columns_in,
    mean_option,
    numbers_in,
    refuse_infinite,
    with_flag_groups,
)
from service.cli.readings_flags import ReadingsFlags
from service.cli.trial_flags import TrialFlags
from vecurve import Client
from vecurve.refusal import RefusalError

Json = dict[str, Any]


@with_flag_groups
def correlates(
    file: File,
    trial: TrialFlags,
    marker: Annotated[
        list[str] | None,
        column_option(
            "A reading after vaccination. Repeat it for a panel. One that --request names keeps "
            "its settings."
        ),
    ] = None,
    baseline: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[MARKER=]COLUMN",
            help="A reading before vaccination: one for each marker in order, or for those named.",
        ),
    ] = None,
    marker_mean: Annotated[
        list[str] | None, mean_option("A marker that is the mean of these. Repeat it for more.")
    ] = None,
    baseline_mean: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[MARKER=]A,B,C",
            help="A baseline that is a mean: for each such marker in order, or for those named.",
        ),
    ] = None,
    limit: Annotated[float | None, typer.Option(help="The lower limit of every reading.")] = None,
    baseline_limit: Annotated[
        float | None, typer.Option(help="The baselines', if it differs.")
    ] = None,
    upper_limit: Annotated[float | None, typer.Option(help="Every marker's upper limit.")] = None,
    transform: Annotated[
        str | None, typer.Option(help="For every reading: none, log10, log2 or ln.")
    ] = None,
    weight_column: Annotated[
        str | None, column_option("The sampling weights; estimated by default.")
    ] = None,
    shape: session.Shape = None,
    knots: session.Knots = None,
    contrast: session.Contrast = None,
    joint: Annotated[bool, typer.Option("--joint", help="Add one fit with every marker.")] = False,
    confounding: Annotated[
        float | None,
        typer.Option(help="The risk ratio that the conservative curve allows for; 2 by default."),
    ] = None,
    small_sample: Annotated[
        bool, typer.Option("--small-sample", help="Widen the intervals to allow for few cases.")
    ] = False,
    *,
    second: ReadingsFlags,
    reading: FileFlags,
    running: RunFlags,
) -> None:
    """Find correlates of risk and controlled efficacy, for a panel of markers."""
    flags = {
        "sampling.weight_column": weight_column,
        "model.shape": shape,
        "contrast": contrast,
        "joint": joint or None,
        "confounding": confounding,
        "inference.small_sample": small_sample or None,
    }
    of_markers = {
        "limit": limit,
        "upper_limit": upper_limit,
        "transform": transform,
        "knots": None if knots is None else numbers_in(knots, "--knots"),
    }
    of_baselines = {
        "limit": limit if baseline_limit is None else baseline_limit,
        "transform": transform,
    }
    refuse_infinite(of_markers)
    refuse_infinite(of_baselines)
    means = [columns_in(text, "--marker-mean") for text in marker_mean or []]
    asked: list[str | list[str]] = [*(marker or []), *means]
    body = trial.request_with(flags, required={} if asked else {"markers": "--marker"})
    if asked:
        named = [{"column": each} for each in asked]
        written = {_key(each): each for each in _markers(body)}
        body["markers"] = [written.get(_key(each), each) for each in named]
    markers = _markers(body)
    averaged = [each for each in markers if isinstance(each.get("column"), list)]
    # The order in which two different flags were typed is not known, so each kind has its own.
    plain = (
        [each for each in markers if each not in averaged] if means or baseline_mean else markers
    )
    for each, text in _paired(markers, plain, baseline or [], "--baseline"):
        session.set_field(each, ["baseline", "column"], text)
    for each, text in _paired(markers, averaged, baseline_mean or [], "--baseline-mean"):
        session.set_field(each, ["baseline", "column"], columns_in(text, "--baseline-mean"))
    for each in _markers(body):
        each.update(_given(of_markers))
        if isinstance(before := each.get("baseline"), dict) and before.get("kind") != "categorical":
            before.update(_given(of_baselines))
    running.run(file, reading, second, body, Client.correlate, Client.check_correlates)


def _markers(body: Json) -> list[Json]:
    """Whatever else a request file holds there is left for the service to refuse."""
    markers = body["markers"] if isinstance(body.get("markers"), list) else []
    return [each for each in markers if isinstance(each, dict)]


def _key(marker: Json) -> str:
    from estimator.request import reading_name

    named = marker.get("name") or marker.get("column")
    return reading_name(list(map(str, named)) if isinstance(named, list) else str(named))


def _given(flags: Json) -> Json:
    return {name: value for name, value in flags.items() if value is not None}


def _paired(
    markers: list[Json], in_order: list[Json], baselines: list[str], flag: str
) -> list[tuple[Json, str]]:
    named = [
        (marker, text.removeprefix(start))
        for marker in markers
        for text in baselines
        if text.startswith(start := f"{_key(marker)}=")
    ]
    if not named and len(baselines) == len(in_order):
        named = list(zip(in_order, baselines, strict=True))
    elif len({_key(marker) for marker, _ in named}) != len(baselines):
        kind = "" if len(in_order) == len(markers) else " of its kind (one column, or a mean)"
        detail = (
            f"Give {flag} once for each marker{kind}, in their order, or as MARKER=COLUMN once for "
            f"each that has one. The markers are {', '.join(map(_key, markers))}."
        )
        raise RefusalError("invalid_value", detail)
    return named
