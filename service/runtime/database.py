"""Opens the database for a command."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

from service.settings import Settings
from service.store import schema
from service.store.database import Database
from service.store.failures import UNAVAILABLE
from vecurve.refusal import RefusalError


@contextmanager
def opened(settings: Settings, *, migrate: bool = False) -> Iterator[Database]:
    """The embedded database is upgraded on the way; any other only with `migrate`."""
    try:
        database = Database(settings)
    except (exc.ArgumentError, ValueError):
        detail = (
            "VECURVE_DATABASE_URL is not a URL such as postgresql://user@host/name. Correct it."
        )
        raise RefusalError("invalid_setting", detail) from None
    try:
        if migrate or settings.database_url is None:
            schema.migrate(database)
        else:
            with database.read() as session:
                schema.require_current(session)
        yield database
    except RefusalError as refusal:
        if refusal.code == "not_migrated":
            refusal.status = 422  # For a command it is no passing state, but a step left out.
        raise
    except UNAVAILABLE as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        detail = (
            f"The database does not answer ({cause}). Check that it runs, and VECURVE_DATABASE_URL."
        )
        raise RefusalError("database_unavailable", detail, 503) from None
    finally:
        database.close()


def refuse_newer_database(settings: Settings) -> None:
    """One that is away, or not yet migrated, is worth waiting for."""
    try:
        with opened(settings):
            pass
    except RefusalError as refusal:
        if refusal.code in ("schema_too_new", "invalid_setting"):
            raise
