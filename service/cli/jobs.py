"""Commands for the jobs of a running service."""

import json
from dataclasses import asdict
from itertools import islice
from typing import Annotated

import typer

from service.cli import session
from vecurve import Client

app = typer.Typer(help="List, show and cancel a running service's jobs.", rich_markup_mode=None)

Url = Annotated[
    str | None, typer.Option(envvar="VECURVE_URL", help="http://127.0.0.1:8000 by default.")
]


def _client(context: typer.Context, url: str | None) -> Client:
    return Client(context.obj or url, retry_seconds=1)


@app.callback(invoke_without_command=True)
def _list_by_default(
    context: typer.Context, url: Annotated[str | None, typer.Option(help="The service.")] = None
) -> None:
    context.obj = url
    if context.invoked_subcommand is None:
        list_jobs(context)


@app.command("list")
def list_jobs(
    context: typer.Context,
    status: Annotated[
        str | None, typer.Option(help="queued, running, succeeded, failed or cancelled.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1)] = 20,
    url: Url = None,
    as_json: session.AsJson = False,
) -> None:
    """Show the newest jobs."""
    from service.cli import display

    with _client(context, url) as client:
        jobs = list(islice(client.jobs(status=status), limit))
    print(json.dumps(list(map(asdict, jobs)), indent=2)) if as_json else display.show_jobs(jobs)


@app.command()
def show(
    context: typer.Context,
    job_id: str,
    url: Url = None,
    out: session.Out = None,
    as_json: session.AsJson = False,
) -> None:
    """Show a job, and its result or its error if it has one."""
    from service.cli import display

    with _client(context, url) as client:
        job = client.job(job_id)
        if not as_json:
            display.show_jobs([job])
        if job.status in ("succeeded", "failed"):
            session.make_folder(out)
            session.follow(client, job, out, as_json=as_json)
        elif as_json:
            print(json.dumps(asdict(job), indent=2))


@app.command()
def cancel(context: typer.Context, job_id: str, url: Url = None) -> None:
    """Stop a job."""
    with _client(context, url) as client:
        print(f"Job {client.cancel(job_id).id} is cancelled.")


def usage(url: Url = None, as_json: session.AsJson = False) -> None:
    """Show what your key has stored in a running service."""
    with Client(url, retry_seconds=1) as client:
        used = client.usage()
    quota, days = used["quota_bytes"], used["retention_days"]
    lines = [
        f"Datasets: {used['datasets']:,}, in {used['dataset_bytes']:,} bytes",
        f"Jobs: {used['jobs']:,}, in {used['job_bytes']:,} bytes",
        f"Quota: {quota:,} bytes, {used['bytes'] / quota:.0%} used" if quota else "Quota: none",
        f"Kept: {days:g} days" if days else "Kept: until you delete them",
    ]
    print(json.dumps(used, indent=2) if as_json else "\n".join(lines))
