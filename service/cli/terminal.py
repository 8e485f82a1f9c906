"""Tables and sentences on standard output."""

import sys
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table

from service.cli.field_flags import flags_for
from vecurve.reporting.printable import printable


def _console() -> Console:
    return Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 100
    )


def show_table(title: str, headings: list[str], rows: Iterable[list[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, heading in enumerate(headings):
        table.add_column(
            printable(heading), justify="right" if position else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(printable, row))
    _console().print(f"\n{printable(title)}", style="bold")
    _console().print(table)


def say(sentences: list[str]) -> None:
    if sentences:
        _console().print(printable(" ".join(sentences)))


def name_flags(texts: Iterable[str]) -> None:
    if line := flags_for(texts):
        say([line])


def warn(code: str, message: str) -> None:
    _console().print(printable(f"warning: {code}: {message}"), style="yellow")
