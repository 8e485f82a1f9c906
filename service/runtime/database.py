"""Opens the database for a command."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

from service.settings import Settings
from service.store import schema
from service.store.database import UNAVAILABLE, Database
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
        elif not schema.is_current(database):
            raise RefusalError(
                "not_migrated", "The database's tables are out of date. Run `vecurve migrate`."
            )
        yield database
    except UNAVAILABLE as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        detail = (
            f"The database does not answer ({cause}). Check that it runs, and VECURVE_DATABASE_URL."
        )
        raise RefusalError("database_unavailable", detail, 503) from None
    finally:
        database.close()
