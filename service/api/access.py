"""Who may come in."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from service.store import keys
from service.store.database import Database
from service.store.models import NOBODY
from vecurve.refusal import RefusalError


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def _points_here(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return is_loopback(parts.hostname) and parts.username is None
    except ValueError:
        return False


def is_foreign(headers: Headers) -> bool:
    """A web page elsewhere can make a browser call loopback; these two headers give it away."""
    origin = headers.get("origin")
    return not _points_here(f"//{headers.get('host', '')}") or (
        origin is not None and not _points_here(origin)
    )


class Access:
    def __init__(self, database: Database, *, require_key: bool) -> None:
        self._database = database
        self._locked = require_key
        """Keys are revoked but never removed, so a service that is locked stays locked."""

    def is_locked(self) -> bool:
        if not self._locked:
            with self._database.read() as session:
                self._locked = keys.any_exists(session)
        return self._locked

    def refuse_foreigners(self, headers: Headers) -> None:
        if is_foreign(headers) and not self.is_locked():
            detail = (
                "Without an API key the service answers only to localhost. Call it by that name, "
                "or run `vecurve keys create NAME` to serve others."
            )
            raise RefusalError("foreign_host", detail, 403)

    def owner(self, headers: Headers) -> str:
        self.refuse_foreigners(headers)
        if not self.is_locked():
            return NOBODY
        scheme, _, secret = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            detail = (
                "Send an API key as `Authorization: Bearer KEY`. The operator makes one with "
                "`vecurve keys create NAME`."
            )
            raise RefusalError("key_required", detail, 401)
        with self._database.read() as session:
            owner = keys.owner_of(session, secret.strip())
        if owner is None:
            raise RefusalError(
                "invalid_key",
                "That API key is unknown or revoked. Ask the operator for a new one.",
                401,
            )
        return owner
