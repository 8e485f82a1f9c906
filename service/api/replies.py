"""Turns every error into an RFC 9457 problem."""

import logging
from http import HTTPStatus
from typing import Any

from fastapi import Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.routing import Match

from estimator.errors import Fault, InvalidInputError
from service.logs import log
from service.problems import Problem
from service.store.failures import UNAVAILABLE, DiskFullError, cause_of
from vecurve.refusal import RefusalError

MEDIA_TYPE = "application/problem+json"
HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "2"},
}
MEANINGS = {
    400: "The body is not well formed.",
    401: "A valid API key is needed.",
    403: "A foreign Host or Origin, while the service has no key.",
    404: "No such thing belongs to this key.",
    409: "Not possible in the present state, or within the key's quota.",
    413: "The body is too large.",
    422: "The request or the data cannot be used; `errors` lists the faults.",
    429: "Too many unfinished jobs, or waiting uploads. See Retry-After.",
    503: "The database is away, or the service is stopping. See Retry-After.",
    507: "A disk is full.",
}


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": MEANINGS[status], "content": content} for status in statuses}


def problem_reply(error: Exception) -> JSONResponse:
    problem = _problem(error)
    headers = HEADERS.get(problem.status, {}) | dict(getattr(error, "headers", None) or {})
    return JSONResponse(problem.as_json(), problem.status, headers, MEDIA_TYPE)


async def handle(request: Request, error: Exception) -> JSONResponse:
    reply = problem_reply(error)
    if reply.status_code == HTTPStatus.METHOD_NOT_ALLOWED:
        reply.headers["Allow"] = ", ".join(_allowed_methods(request))
    return reply


def _allowed_methods(request: Request) -> list[str]:
    """The router names only those of the first route that has this path."""
    return [
        method
        for method in ("GET", "HEAD", "POST", "DELETE")
        for scope in [{**request.scope, "method": method.replace("HEAD", "GET")}]
        if any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)
    ] or ["GET", "HEAD"]


def _problem(error: Exception) -> Problem:
    if isinstance(error, DiskFullError):
        log("disk full", logging.ERROR, cause=error.detail.partition(".")[0])
    if isinstance(error, RefusalError):
        return Problem.of(error.code, error.detail, error.status)
    if isinstance(error, InvalidInputError):
        return Problem.of_faults(error.faults)
    if isinstance(error, RequestValidationError):
        return Problem.of_faults(
            [
                Fault(code="invalid_parameter", detail=f"{each['loc'][-1]}: {each['msg']}.")
                for each in error.errors()
            ]
        )
    if isinstance(error, HTTPException):
        detail = f"{str(error.detail).rstrip('.')}. See /docs for the routes and what they take."
        return Problem.of(HTTPStatus(error.status_code).name.lower(), detail, error.status_code)
    if isinstance(error, UNAVAILABLE):
        log("database unavailable", logging.WARNING, cause=cause_of(error))
        detail = "The database is not answering. No accepted job is lost: try again shortly."
        return Problem.of("database_unavailable", detail, 503)
    log("request crashed", logging.ERROR, error)
    return Problem.of(
        "internal_error", "A fault in vecurve. Give the operator this reply's X-Request-ID.", 500
    )
