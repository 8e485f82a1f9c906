"""What the commands that run a job share: a request, a service, a job and its files."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli import result_files
from service.cli.failures import DistrustError
from service.runtime.loading import loading
from vecurve import Client, Job, JobError, ServiceError
from vecurve.refusal import RefusalError
from vecurve.reporting.trust import bearing_on_trust

Url = Annotated[
    str | None,
    typer.Option(
        envvar="VECURVE_URL", help="A running service. Without it, a private one is started."
    ),
]
RequestFile = Annotated[
    Path | None, typer.Option("--request", help="A JSON request. Flags override its fields.")
]
Out = Annotated[
    Path | None,
    typer.Option(help="A folder for the result, the tables, the figures and the report."),
]
AsJson = Annotated[
    bool, typer.Option("--json", help="Print the result as JSON instead of a table.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 4 if a warning bears on trust.")]
Shape = Annotated[
    str | None, typer.Option(help="Along the marker: linear (the default), hinge or spline.")
]
Knots = Annotated[
    str | None,
    typer.Option(metavar="40,160,640", help="Of a hinge or spline, in the file's units."),
]
Contrast = Annotated[
    str | None, typer.Option(help="ve, risk_ratio, log_risk_ratio or risk_difference.")
]
Replicates = Annotated[int | None, typer.Option(help="0 for estimates only, or at least 20.")]
Seed = Annotated[int | None, typer.Option(help="The same seed gives the same numbers.")]

RETRY_SECONDS = 10


def build_request(file: Path | None, flags: dict[str, Any]) -> dict[str, Any]:
    """`flags` are keyed by dotted paths into the request; those that are None were not given."""
    try:
        request = json.loads(file.read_bytes()) if file else {}
        json.dumps(request, allow_nan=False)
    except ValueError as error:
        raise RefusalError("malformed_json", f"{file} is not valid JSON: {error}.") from None
    if not isinstance(request, dict):
        raise RefusalError("malformed_json", f"{file} must hold a JSON object.")
    for path, value in flags.items():
        if value is not None:
            set_field(request, path.split("."), value)
    return request


def set_field(request: dict[str, Any], path: list[str], value: Any) -> None:
    for name in path[:-1]:
        if not isinstance(request.get(name), dict):
            request[name] = {}
        request = request[name]
    request[path[-1]] = value


@contextmanager
def connected(url: str | None) -> Iterator[Client]:
    from service.runtime.private import private_service

    with ExitStack() as stack:
        url = url or stack.enter_context(private_service(meanwhile=_load_display))
        yield stack.enter_context(Client(url, retry_seconds=RETRY_SECONDS))


def _load_display() -> None:
    with loading():
        import_module("service.cli.display")


def follow(
    client: Client,
    job: Job,
    out: Path | None,
    *,
    as_json: bool,
    strict: bool = False,
    filled_request: Callable[[], dict[str, Any]] | None = None,
) -> None:
    """Waits for the job, prints its result, and writes its files.

    `filled_request` is called only to tabulate what a failed fit can still report.
    """
    from service.cli import display

    try:
        with display.progress(job) as show:
            client.wait(job, on_progress=show)
    except JobError as error:
        if as_json:
            print(json.dumps(error.problem, indent=2))
        if out:
            (out / "error.json").write_text(json.dumps(error.problem, indent=2), encoding="utf-8")
        if not as_json:
            request = None
            # The job's own error matters more than a failure to ask for this.
            with suppress(ServiceError):
                request = (
                    filled_request() if filled_request and "overall" in error.problem else None
                )
            display.show_failure(error.problem, request)
        raise
    result = client.result(job)
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        display.show_result(result)
    if out:
        result_files.write(client, job, result, out)
        where = f"\nFigure: {out.resolve() / 'figure.svg'}\nReport: {out.resolve() / 'report.html'}"
        print(where, file=sys.stderr if as_json else sys.stdout)
    if strict:
        insist_on_trust(result)


def insist_on_trust(result: dict[str, Any]) -> None:
    if codes := bearing_on_trust(notice["code"] for notice in result["warnings"]):
        raise DistrustError(
            f"--strict: these warnings bear on trust: {', '.join(codes)}. Each says what to change."
        )


def make_folder(out: Path | None) -> None:
    """Before the work starts, so that a result is never computed with nowhere to go."""
    if out:
        out.mkdir(parents=True, exist_ok=True)
