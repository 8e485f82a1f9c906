"""Commands for API keys. They work on the database itself, so they need no key."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

app = typer.Typer(
    help="Create, list, rotate and revoke API keys.", no_args_is_help=True, rich_markup_mode=None
)


@contextmanager
def _session(*, reading: bool = False) -> Iterator["Session"]:
    """A change is made as a removal is, so that a key can be revoked on a full disk."""
    from service.runtime.database import opened
    from service.settings import Settings

    with (
        opened(Settings()) as database,
        database.read() if reading else database.remove() as session,
    ):
        yield session


@app.command()
def create(
    name: str,
    adopt: Annotated[
        bool, typer.Option("--adopt", help="Give it the datasets and jobs made before any key.")
    ] = False,
) -> None:
    """Print a new key. It cannot be shown again, and from now on /v1 needs a key."""
    from service.store import keys

    with _session() as session:
        secret = keys.create(session, name, adopt=adopt)
    print(secret)


@app.command("list")
def list_keys() -> None:
    """Show each key's name and state."""
    from service.store import keys

    with _session(reading=True) as session:
        for key in keys.listed(session):
            created = datetime.fromtimestamp(key.created_at, UTC)
            print(
                f"{key.name}\t{'revoked' if key.revoked_at else 'active'}\tcreated "
                f"{created:%Y-%m-%d %H:%M} UTC"
            )


@app.command()
def rotate(name: str) -> None:
    """Print a new secret for a key, which keeps its datasets and jobs."""
    from service.store import keys

    with _session() as session:
        secret = keys.rotate(session, name)
    print(secret)


@app.command()
def revoke(name: str) -> None:
    """Stop a key from working, at once. Its datasets and jobs stay."""
    from service.store import keys

    with _session() as session:
        keys.revoke(session, name)
