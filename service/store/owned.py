"""Finding and listing what belongs to a key."""

import re
from typing import TypeVar

from sqlalchemy import ColumnElement, func, select, tuple_
from sqlalchemy.orm import Session

from service.store.models import Owned
from vecurve.refusal import RefusalError

Row = TypeVar("Row", bound=Owned)

ID = "[0-9a-f]{32}"
CURSOR = rf"[0-9]{{1,12}}\.[0-9]{{1,20}}_{ID}"


def find(session: Session, table: type[Row], owner: str, row_id: str, *, lock: bool = False) -> Row:
    """What belongs to another key looks exactly like what does not exist."""
    row = session.get(table, row_id, with_for_update=lock) if re.fullmatch(ID, row_id) else None
    if row is None or row.owner != owner:
        raise not_found(table)
    return row


def not_found(table: type[Owned]) -> RefusalError:
    what = table.__name__.lower()
    detail = f"There is no {what} with that id. GET /v1/{what}s lists yours."
    return RefusalError(f"{what}_not_found", detail, 404)


def take_turn(session: Session, owner: str) -> None:
    """One key's additions take turns, as all do on SQLite, so that two cannot both be first."""
    if session.get_bind().dialect.name == "postgresql":
        session.execute(select(func.pg_advisory_xact_lock(1, func.hashtext(owner))))


def page(
    session: Session,
    table: type[Row],
    owner: str,
    cursor: str | None,
    limit: int,
    *where: ColumnElement[bool],
) -> tuple[list[Row], str | None]:
    """The newest first, and the cursor of the next page."""
    query = select(table).where(table.owner == owner, *where)
    if cursor:
        if not re.fullmatch(CURSOR, cursor):
            raise RefusalError(
                "invalid_cursor", "That is not a cursor. Pass the `next` of the previous page."
            )
        created_at, row_id = cursor.split("_")
        query = query.where(tuple_(table.created_at, table.id) < (float(created_at), row_id))
    rows = list(
        session.scalars(query.order_by(table.created_at.desc(), table.id.desc()).limit(limit + 1))
    )
    if len(rows) <= limit:
        return rows, None
    return rows[:limit], f"{rows[limit - 1].created_at!r}_{rows[limit - 1].id}"
