"""The middleware that every request passes: an id, the access check, and a log line."""

import asyncio
import logging
import re
import time
import uuid

import anyio.to_thread
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service import logs
from service.api.access import Access, is_foreign
from service.api.replies import problem_reply
from service.dispatcher import Dispatcher
from service.store.owned import ID
from vecurve.refusal import RefusalError

CALLERS_ID = re.compile(r"(?!vck_)[\w.:-]{1,64}", re.ASCII)
ORIGIN = re.compile(r"^\w+://[^/]*/+")
STOPPING = (
    "The service stopped before it could answer. No accepted job is lost: send this again shortly."
)


class Gate:
    """Checks the key before the body is read, so that a stranger cannot make the service work."""

    def __init__(self, app: ASGIApp, access: Access, dispatcher: Dispatcher) -> None:
        self._app, self._access, self._dispatcher = app, access, dispatcher

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, started, status = Headers(scope=scope), time.monotonic(), 0
        offered = headers.get("x-request-id", "")
        request_id = offered if CALLERS_ID.fullmatch(offered) else uuid.uuid4().hex
        private, method = scope["path"].startswith("/v1"), scope["method"]
        if method == "HEAD":
            # The server's own scope stays HEAD, so it leaves the body out.
            scope = {**scope, "method": "GET"}

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, reply = message["status"], MutableHeaders(scope=message)
                reply["X-Request-ID"], reply["X-Content-Type-Options"] = request_id, "nosniff"
                if private:
                    reply["Cache-Control"] = "no-store"
                if "location" in reply:
                    # Behind a proxy, the scheme and host seen here are not the caller's.
                    reply["location"] = ORIGIN.sub("/", reply["location"])
            await send(message)

        with logs.context(request_id=request_id):
            try:
                if private:
                    self._dispatcher.refuse_other_versions()
                    owner = await anyio.to_thread.run_sync(self._access.owner, headers)
                    scope.setdefault("state", {})["owner"] = owner
                elif is_foreign(headers):
                    await anyio.to_thread.run_sync(self._access.refuse_foreigners, headers)
                await self._app(scope, receive, stamped)
            except ClientDisconnect:
                pass
            except asyncio.CancelledError:
                # Only the server's shutdown cancels a request. It would answer with a bare 500.
                if not status:
                    stopping = RefusalError("shutting_down", STOPPING, 503)
                    await problem_reply(stopping)(scope, receive, stamped)
            except Exception as error:
                reply = problem_reply(error)
                if not status:
                    await reply(scope, receive, stamped)
            # The route's pattern is logged, not the path: a path or a query can hold anything.
            logs.log(
                "request",
                logging.INFO if private else logging.DEBUG,
                method=method,
                route=getattr(scope.get("route"), "path", None),
                status=status,
                seconds=round(time.monotonic() - started, 4),
                **{
                    name: value
                    for name, value in scope.get("path_params", {}).items()
                    if re.fullmatch(ID, str(value))
                },
            )
        return None
