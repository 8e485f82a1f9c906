"""The route for what a key has stored."""

from dataclasses import asdict

from fastapi import APIRouter

from service.api import schemas
from service.api.context import Context, Owner
from service.store import usage

router = APIRouter(prefix="/v1/usage", tags=["datasets"])


@router.get("")
def get_usage(service: Context, owner: Owner) -> schemas.Usage:
    """What this key has stored, its quota, and how long things are kept."""
    with service.database.read() as session:
        stored = usage.by_owner(session, owner)[owner]
        return schemas.Usage(
            **asdict(stored),
            bytes=stored.bytes,
            quota_bytes=usage.quota_of(session, owner, service.settings),
            retention_days=service.settings.retention_days,
        )
