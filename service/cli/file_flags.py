"""The flags that say how a file is read, and the run that every command on a file makes."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli import session
from service.cli.readings_flags import ReadingsFlags
from vecurve import Client, Dataset, Job, ServiceError
from vecurve.refusal import RefusalError

Json = dict[str, Any]
File = Annotated[Path, typer.Argument(help="The trial: CSV, Excel, SAS, Stata, Parquet or JSON.")]


@dataclass(frozen=True)
class FileFlags:
    """A command takes this as one parameter, under `with_flag_groups`. So too `RunFlags`."""

    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet.")] = None
    header_row: Annotated[int | None, typer.Option(help="The row of the column names.")] = None
    encoding: Annotated[str | None, typer.Option(help="If not UTF-8, UTF-16 or Windows-1252.")] = (
        None
    )
    separator: Annotated[str | None, typer.Option(help="comma, semicolon, tab or pipe.")] = None
    decimal: Annotated[
        str | None, typer.Option(help="point or comma, if the file leaves it open.")
    ] = None


@dataclass(frozen=True)
class RunFlags:
    check: Annotated[bool, typer.Option("--check", help="Show what was read, and fit nothing.")] = (
        False
    )
    strict: session.Strict = False
    url: session.Url = None
    out: session.Out = None
    as_json: session.AsJson = False

    def run(
        self,
        file: Path,
        reading: FileFlags,
        second: ReadingsFlags,
        body: Json,
        submit: Callable[[Client, Json, Dataset], Job],
        check: Callable[[Client, Json, Dataset], Json],
    ) -> None:
        """`submit` and `check` are the client's methods for the command's kind of job."""
        second.add_to(body)
        content = file.read_bytes()
        session.make_folder(self.out)
        with session.connected(self.url) as client:
            dataset = client.upload(content, name=file.name, **asdict(reading))
            with _deleted_if_refused(client, dataset):
                readings = second.upload(client, body)
            if not self.check:
                with _deleted_if_refused(client, dataset, readings):
                    job = submit(client, body, dataset)
                return session.follow(
                    client,
                    job,
                    self.out,
                    as_json=self.as_json,
                    strict=self.strict,
                    filled_request=lambda: check(client, body, dataset)["request"],
                )
            try:
                checked = check(client, body, dataset)
            finally:
                for uploaded in filter(None, (dataset, readings)):
                    client.delete_dataset(uploaded)
        from service.cli import display

        print(json.dumps(checked, indent=2)) if self.as_json else display.show_check(checked)
        return session.insist_on_trust(checked) if self.strict else None


@contextmanager
def _deleted_if_refused(client: Client, *uploads: Dataset | None) -> Iterator[None]:
    """Each mistyped flag would otherwise leave a copy of the trial, against the key's quota."""
    try:
        yield
    except (OSError, RefusalError, ServiceError) as error:
        # Without a clear refusal, a job may have been made of them.
        if not isinstance(error, ServiceError) or error.problem.get("status", 500) < 500:
            for uploaded in filter(None, uploads):
                with suppress(ServiceError):
                    client.delete_dataset(uploaded)
        raise
