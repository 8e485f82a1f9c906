"""`vecurve correlates`."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from service.cli import session
from service.cli.file_flags import File, FileFlags, RunFlags
from service.cli.flags import (
    column_option,
    columns_in,
    mean_option,
    number_or_none,
    numbers_in,
    with_flag_groups,
)
from service.cli.readings_flags import ReadingsFlags
from service.cli.trial_flags import TrialFlags
from vecurve import Client
from vecurve.refusal import RefusalError
from vecurve.reporting.wording import some_of

Json = dict[str, Any]


def _for_markers(value: str, help_text: str) -> Any:
    return typer.Option(metavar=f"[MARKER=]{value}", help=help_text)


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
    limit: Annotated[
        list[str] | None,
        _for_markers(
            "NUMBER",
            "The lower limit of every reading, or of one marker and its baseline. Repeat it, or "
            "the next three, for more markers.",
        ),
    ] = None,
    baseline_limit: Annotated[
        list[str] | None, _for_markers("NUMBER", "The baselines', if it differs.")
    ] = None,
    upper_limit: Annotated[
        list[str] | None, _for_markers("NUMBER", "The markers' upper limit.")
    ] = None,
    transform: Annotated[
        list[str] | None, _for_markers("NAME", "For both readings: none, log10, log2 or ln.")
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
    limits = _by_marker(markers, limit, "--limit", _number)
    baseline_limits = limits | _by_marker(
        [each for each in markers if _has_scaled_baseline(each)],
        baseline_limit,
        "--baseline-limit",
        _number,
    )
    upper_limits = _by_marker(markers, upper_limit, "--upper-limit", _number)
    transforms = _by_marker(markers, transform, "--transform", lambda text, _: text)
    for each in markers:
        key = _key(each)
        each |= _given(
            limit=limits.get(key),
            upper_limit=upper_limits.get(key),
            transform=transforms.get(key),
            knots=None if knots is None else numbers_in(knots, "--knots"),
        )
        if _has_scaled_baseline(each):
            each["baseline"] |= _given(
                limit=baseline_limits.get(key), transform=transforms.get(key)
            )
    running.run(file, reading, second, body, Client.correlate, Client.check_correlates)


def _markers(body: Json) -> list[Json]:
    """Whatever else a request file holds there is left for the service to refuse."""
    markers = body["markers"] if isinstance(body.get("markers"), list) else []
    return [each for each in markers if isinstance(each, dict)]


def _key(marker: Json) -> str:
    from estimator.request import reading_name

    named = marker.get("name") or marker.get("column")
    return reading_name(list(map(str, named)) if isinstance(named, list) else str(named))


def _given(**flags: object) -> Json:
    return {name: value for name, value in flags.items() if value is not None}


def _has_scaled_baseline(marker: Json) -> bool:
    baseline = marker.get("baseline")
    return isinstance(baseline, dict) and baseline.get("kind") != "categorical"


def _number(text: str, flag: str) -> float:
    if (number := number_or_none(text)) is None:
        detail = f"{flag} takes a finite number, or MARKER=NUMBER, not {text!r}."
        raise RefusalError("invalid_value", detail)
    return number


def _by_marker(
    markers: list[Json], texts: list[str] | None, flag: str, read: Callable[[str, str], object]
) -> Json:
    """A value that names its marker prevails over one for all, in whatever order they come."""
    keys, shared, own = list(map(_key, markers)), Json(), Json()
    for text in texts or []:
        name, equals, value = text.rpartition("=")
        if not equals:
            shared = dict.fromkeys(keys, read(value, flag))
        elif name in own:
            raise RefusalError("invalid_value", f"{flag} names {name!r} twice. Give it one value.")
        elif name in keys:
            own[name] = read(value, flag)
        else:
            detail = (
                f"{flag} names {name!r}, which is not among the markers that it can apply to: "
                f"{some_of(keys) or 'there are none'}."
            )
            raise RefusalError("invalid_value", detail)
    return shared | own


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
