"""API keys. Only a hash is stored; a fast one does, since a key is 256 random bits."""

import hashlib
import secrets

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from service.store.database import Now
from service.store.models import NOBODY, ApiKey, Dataset, Job
from vecurve.refusal import RefusalError

LONGEST_NAME = 100


def create(session: Session, name: str, *, adopt: bool = False) -> str:
    """With `adopt`, the key takes over what was stored while there was no key."""
    if not (name.strip() and name.isprintable() and len(name) <= LONGEST_NAME):
        raise RefusalError(
            "invalid_name", f"A key's name must be 1 to {LONGEST_NAME} printable characters."
        )
    if _active(session, name):
        raise RefusalError(
            "name_taken", f"A key named {name!r} exists. Rotate it, or choose another name."
        )
    key = ApiKey(name=name)
    secret = _renew(key)
    session.add(key)
    session.flush()
    if adopt:
        for table in (Dataset, Job):
            session.execute(update(table).where(table.owner == NOBODY).values(owner=key.id))
    return secret


def rotate(session: Session, name: str) -> str:
    """A new secret for the same datasets and jobs. It also brings back a revoked key."""
    newest = select(ApiKey).where(ApiKey.name == name).order_by(ApiKey.created_at.desc())
    key = _found(_active(session, name) or session.scalars(newest).first(), name)
    key.revoked_at = None
    return _renew(key)


def revoke(session: Session, name: str) -> None:
    _found(_active(session, name), name).revoked_at = Now()


def listed(session: Session) -> list[ApiKey]:
    return list(session.scalars(select(ApiKey).order_by(ApiKey.created_at)))


def any_exists(session: Session) -> bool:
    """Revoked keys count: revoking the last one must not throw the service open."""
    return session.scalar(select(ApiKey.id).limit(1)) is not None


def owner_of(session: Session, secret: str) -> str | None:
    return session.scalar(
        select(ApiKey.id).where(ApiKey.digest == _digest(secret), ApiKey.revoked_at.is_(None))
    )


def _active(session: Session, name: str) -> ApiKey | None:
    return session.scalar(select(ApiKey).where(ApiKey.name == name, ApiKey.revoked_at.is_(None)))


def _found(key: ApiKey | None, name: str) -> ApiKey:
    if key is None:
        raise RefusalError(
            "key_not_found", f"No active key is named {name!r}. See `vecurve keys list`.", 404
        )
    return key


def _renew(key: ApiKey) -> str:
    secret = f"vck_{secrets.token_urlsafe(32)}"
    key.digest = _digest(secret)
    return secret


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
