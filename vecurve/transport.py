"""HTTP with retries, for calls that are safe to repeat."""

import time
from contextlib import suppress
from typing import Any

import httpx

from vecurve.replies import ServiceError

TRANSIENT = (429, 502, 503, 504)
NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
LOOPBACK = ("localhost", "127.0.0.1", "::1")
LONGEST_PAUSE = 5.0


class Transport:
    def __init__(self, url: str, api_key: str | None, retry_seconds: float) -> None:
        self._retry_seconds = retry_seconds
        try:
            base = httpx.URL(url)
        except httpx.InvalidURL:
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.host:
            raise ServiceError(
                {
                    "code": "unreachable",
                    "detail": f"{url!r} is not a URL such as http://127.0.0.1:8000.",
                }
            )
        self._http = httpx.Client(
            base_url=base,
            headers={"Authorization": f"Bearer {api_key.strip()}"} if api_key else {},
            timeout=httpx.Timeout(600, connect=5),
            # Trial data meant for this machine must not travel through a proxy.
            trust_env=base.host not in LOOPBACK,
        )

    def close(self) -> None:
        self._http.close()

    def call(
        self, method: str, path: str, *, repeatable: bool = True, **arguments: Any
    ) -> httpx.Response:
        """A call that is not `repeatable` is tried again only if it surely had no effect."""
        deadline, pause = time.monotonic() + self._retry_seconds, 0.1
        while True:
            try:
                reply = self._http.request(method, path, **arguments)
            except httpx.TransportError as failure:
                error = _unanswered(self._http.base_url, failure)
                again = repeatable or isinstance(failure, NEVER_SENT)
            else:
                if reply.is_success:
                    return reply
                error = _refusal(reply)
                again = reply.status_code in (TRANSIENT if repeatable else (429, 503))
                with suppress(ValueError):
                    pause = max(pause, float(reply.headers.get("Retry-After", 0)))
            if not again or time.monotonic() + pause > deadline:
                raise error
            time.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE)


def _unanswered(url: httpx.URL, failure: httpx.TransportError) -> ServiceError:
    remedy = (
        "Check the URL, and that vecurve runs."
        if isinstance(failure, NEVER_SENT)
        else "The connection was made and then lost, as when the service restarts. Try again."
    )
    detail = f"No answer from {url} ({type(failure).__name__}). {remedy}"
    return ServiceError({"code": "unreachable", "detail": detail})


def _refusal(reply: httpx.Response) -> ServiceError:
    with suppress(ValueError, KeyError, TypeError):
        return ServiceError(reply.json())
    remedy = (
        "The service may be restarting behind a proxy: try again, or ask its operator."
        if reply.is_server_error
        else "Check the URL."
    )
    detail = f"{reply.url} answered {reply.status_code}, and not as vecurve does. {remedy}"
    return ServiceError({"code": "unreachable", "detail": detail, "status": reply.status_code})
