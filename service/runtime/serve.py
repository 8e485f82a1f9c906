"""`vecurve serve`: the API in this process, the worker and the embedded broker beside it."""

import logging
import os
import signal
import socket
from contextlib import ExitStack
from types import FrameType

import uvicorn

from service import logs
from service.api.access import is_loopback
from service.runtime import environment
from service.runtime.children import ABANDON, Child, Supervisor
from service.runtime.database import opened
from service.runtime.embedded_broker import embedded_broker
from service.runtime.loading import loading
from service.settings import Settings
from service.store import keys
from vecurve.refusal import RefusalError

STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


def serve(settings: Settings, host: str, port: int, workers: int) -> None:
    os.environ.update(environment.ONE_BLAS_THREAD)
    logs.configure(settings.log_level)
    check_exposure(settings, host)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        children = [] if settings.redis_url else [stack.enter_context(embedded_broker(settings))]
        if workers:
            children.append(
                Child("worker", environment.python_module("worker", workers), environment.WORKER)
            )
        for number in STOP_SIGNALS:
            under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
            if not under_nohup:
                signal.signal(number, _leave)
        supervisor = stack.enter_context(Supervisor(children))
        signal.signal(ABANDON, lambda *_: supervisor.abandon())
        _run_api(settings, listener)


def _leave(_: int, __: FrameType | None) -> None:
    """A second Ctrl-C must not cut short the stopping of the children."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    raise SystemExit(0)


def check_exposure(settings: Settings, host: str) -> None:
    """Refuses to serve open data beyond loopback, or to serve on tables that are out of date."""
    closed = settings.require_key or is_loopback(host)
    try:
        with opened(settings) as database, database.read() as session:
            closed = closed or keys.any_exists(session)
    except RefusalError as refusal:
        if refusal.code != "database_unavailable" or not closed or settings.database_url is None:
            raise
        logs.log("database unavailable; answering 503 until it is back", logging.WARNING)
    if not closed:
        detail = (
            f"With no API key, vecurve listens only on loopback, not on {host}. Run `vecurve keys "
            "create NAME` first."
        )
        raise RefusalError("key_needed", detail)


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        raise RefusalError(
            "cannot_listen",
            f"Cannot listen on {host}:{port} ({reason}). Choose another --port or --host.",
        ) from None
    # Inherited by each connection. Without it, small replies wait 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _run_api(settings: Settings, listener: socket.socket) -> None:
    # Imported only now, so that the worker starts up meanwhile, and numpy sees the thread limit.
    with loading():
        from service.api.app import create_app
        from service.api.context import Service

        service = Service(settings)
        app = create_app(service)

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            service.watcher.closing = True
            super().handle_exit(sig, frame)

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=5,
    )
    host, port = listener.getsockname()[:2]
    print(f"vecurve is serving at http://{f'[{host}]' if ':' in host else host}:{port}", flush=True)
    try:
        Server(config).run(sockets=[listener])
    finally:
        service.database.close()
