"""Runs the migrations."""

from functools import cache
from pathlib import Path

from sqlalchemy import func, inspect, select, text
from sqlalchemy.orm import Session

from service.store.database import Database
from vecurve.refusal import RefusalError

MIGRATION_LOCK = 0x76656375


def scripts() -> Path:
    service = Path(__file__).parent.parent
    packaged = service / "_migrations"
    return packaged if packaged.is_dir() else service.parent / "migrations"


@cache
def revisions() -> list[str]:
    """The newest first. Each script's name begins with its own."""
    names = (script.name for script in scripts().glob("versions/[0-9]*.py"))
    return sorted((name.partition("_")[0] for name in names), reverse=True)


def is_current(session: Session) -> bool:
    """Refuses the tables of a newer version."""
    revision = None
    if inspect(session.connection()).has_table("alembic_version"):
        revision = session.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is not None and revision not in revisions():
        raise RefusalError(
            "schema_too_new", "The database was written by a newer vecurve. Upgrade this one.", 503
        )
    return revision == revisions()[0]


def require_current(session: Session) -> None:
    if not is_current(session):
        raise RefusalError(
            "not_migrated", "The database's tables are out of date. Run `vecurve migrate`.", 503
        )


def migrate(database: Database) -> None:
    with database.read() as session:
        current = is_current(session)
    if not current:
        _upgrade(database)
    database.backend.prepare_for_a_full_disk()


def _upgrade(database: Database) -> None:
    # Alembic is slow to import, and most processes find the tables current.
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(scripts()).replace("%", "%%"))
    with database.write() as session:
        if not database.is_sqlite:
            session.execute(select(func.pg_advisory_xact_lock(MIGRATION_LOCK)))
        config.attributes["connection"] = session.connection()
        command.upgrade(config, "head")
