"""A progress bar for whoever is watching a long run."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

QUIET_SECONDS = 2.0
REDRAW_SECONDS = 0.25
WIDEST = 70


@contextmanager
def progress_bar(total: int, noun: str, *, wanted: bool) -> Iterator[Callable[[int], None]]:
    """Gives the function that counts more work as done."""
    bar = Progress(
        TextColumn(noun if total else "fitting"),
        BarColumn(),
        *([MofNCompleteColumn()] if total else []),
        TimeElapsedColumn(),
    )
    task, over = bar.add_task("", total=total or None), threading.Event()
    stream = _watched_stream() if wanted else None
    drawer = threading.Thread(target=_draw, args=(bar, stream, over), daemon=True)
    if stream:
        drawer.start()
    try:
        yield lambda done: bar.advance(task, done)
    finally:
        over.set()
        if stream:
            drawer.join()


def _watched_stream() -> TextIO | None:
    console = Console(stderr=True)
    if console.is_jupyter:
        return sys.stdout  # A notebook shows the other stream as an error.
    return sys.stderr if console.file.isatty() and not console.is_dumb_terminal else None


def _draw(bar: Progress, stream: TextIO, over: threading.Event) -> None:
    """By carriage returns, since Rich's live display needs ipywidgets in a notebook."""
    if over.wait(QUIET_SECONDS):
        return
    console = Console(file=stream, force_jupyter=False, force_terminal=True)
    console.width = min(console.width - 1, WIDEST)
    while not over.is_set():
        with console.capture() as line:
            console.print(bar.get_renderable())
        print("\r" + line.get().partition("\n")[0], end="", file=stream, flush=True)
        over.wait(REDRAW_SECONDS)
    print("\r" + " " * console.width, end="\r", file=stream, flush=True)
