"""Puts the API together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from service.api import datasets, jobs, operations, replies, results, submissions, usage
from service.api.access import Access
from service.api.context import Service
from service.api.gate import Gate
from vecurve.documents import VERSION

DESCRIPTION = """Vaccine efficacy along an immune marker, overall and by baseline serostatus.

Upload a trial to `/v1/datasets`, post a request to `/v1/analyses` (or to `/v1/correlates`, for
correlates of risk and controlled efficacy), poll the job with `Prefer: wait=30`, and fetch its
result. Read the result's `warnings` first."""


def create_app(service: Service) -> FastAPI:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        service.dispatcher.start()
        service.retention.start()
        yield
        service.retention.stop()
        service.dispatcher.stop()

    app = FastAPIOffline(
        title="vecurve",
        version=VERSION,
        description=DESCRIPTION,
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.service = service
    for module in (datasets, submissions, jobs, results, usage):
        app.include_router(module.router, responses=replies.documented(401, 403, 422, 503))
    app.include_router(operations.router)
    app.add_exception_handler(HTTPException, replies.handle)
    app.add_exception_handler(RequestValidationError, replies.handle)
    access = Access(service.database, require_key=service.settings.require_key)
    app.add_middleware(Gate, access=access, dispatcher=service.dispatcher)
    _declare_keys(app.openapi())
    return app


def _declare_keys(document: dict[str, Any]) -> None:
    """The key is checked by the gate, which FastAPI cannot see. It is optional until one exists."""
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, methods in document["paths"].items():
        if path.startswith("/v1"):
            for operation in methods.values():
                operation["security"] = [{"key": []}, {}]
