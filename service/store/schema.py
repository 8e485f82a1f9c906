"""Runs the migrations."""

from functools import cache
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.store.database import Database
from vecurve.refusal import RefusalError

MIGRATION_LOCK = 0x76656375


def _config() -> Config:
    service = Path(__file__).parent.parent
    packaged = service / "_migrations"
    config = Config()
    location = packaged if packaged.is_dir() else service.parent / "migrations"
    config.set_main_option("script_location", str(location).replace("%", "%%"))
    return config


@cache
def _revisions() -> list[str]:
    """The newest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]


def is_current(session: Session) -> bool:
    """Refuses the tables of a newer version."""
    revision = MigrationContext.configure(session.connection()).get_current_revision()
    if revision is not None and revision not in _revisions():
        raise RefusalError(
            "schema_too_new", "The database was written by a newer vecurve. Upgrade this one.", 503
        )
    return revision == _revisions()[0]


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
    config = _config()
    with database.write() as session:
        if not database.is_sqlite:
            session.execute(select(func.pg_advisory_xact_lock(MIGRATION_LOCK)))
        config.attributes["connection"] = session.connection()
        command.upgrade(config, "head")
