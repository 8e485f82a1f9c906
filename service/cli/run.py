"""Commands that run the service."""

import os
from typing import Annotated

import typer

from service.runtime.loading import loading


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def serve(
    host: Annotated[
        str, typer.Option(help="Other than loopback only once a key exists.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    workers: Annotated[
        int | None,
        typer.Option(min=0, help="Worker processes: the cores by default, 0 for the API alone."),
    ] = None,
) -> None:
    """Run the API and a worker, on SQLite and a private broker unless set otherwise."""
    with loading():
        from service.runtime import serve
        from service.settings import Settings

    serve.serve(Settings(), host, port, _cores() if workers is None else workers)


def worker(
    concurrency: Annotated[
        int | None, typer.Option(min=1, help="Processes: the cores by default.")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only test whether a worker here is alive.")
    ] = False,
) -> None:
    """Run a worker alone."""
    from service.runtime import environment, pulse
    from service.settings import Settings

    if check:
        raise typer.Exit(0 if pulse.is_alive() else 1)
    Settings()  # A bad setting is reported here, in one line.
    command = environment.python_module("worker", concurrency or _cores())
    os.execve(command[0], command, os.environ | environment.WORKER)


def migrate() -> None:
    """Create or upgrade the database's tables."""
    from service.runtime.database import opened
    from service.settings import Settings

    with opened(Settings(), migrate=True):
        print("The database is up to date.")
