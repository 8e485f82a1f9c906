"""Reads request bodies within their limits."""

from collections.abc import AsyncGenerator
from tempfile import SpooledTemporaryFile
from typing import Any, TypeVar

from fastapi import Request
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails, from_json
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from estimator.errors import Fault, InvalidInputError
from service.problems import LISTED_FAULTS
from vecurve.files.json_records import check_structure
from vecurve.files.options import FileLimits
from vecurve.refusal import RefusalError

Document = TypeVar("Document", bound=BaseModel)

HELD_IN_MEMORY = 16_000_000
MULTIPART_FRAMING = 16_384
CODES = {"extra_forbidden": "unknown_field", "missing": "missing_field"}
REMEDIES = {
    "extra_forbidden": "There is no such field. Check its spelling against /docs",
    "missing": "This field is required",
}
SMALLER_FILE = "Keep only the columns that the analysis uses."


def _too_large(limit: int, remedy: str) -> RefusalError:
    return RefusalError("too_large", f"The body is larger than {limit:,} bytes. {remedy}", 413)


async def _counted(
    request: Request, allowed: int, refusal: RefusalError
) -> AsyncGenerator[bytes, None]:
    if int(request.headers.get("content-length", 0)) > allowed:
        raise refusal
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > allowed:
            raise refusal
        yield chunk


async def read_bytes(request: Request, limit: int, remedy: str) -> bytes:
    # Spooled, so that a body which turns out too large was never held in memory.
    with SpooledTemporaryFile(HELD_IN_MEMORY) as spool:
        async for chunk in _counted(request, limit, _too_large(limit, remedy)):
            spool.write(chunk)
        spool.seek(0)
        return spool.read()


async def read_upload(request: Request, limit: int) -> tuple[bytes, str | None]:
    """The file and its name: the multipart field `file`, or the raw body."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return await read_bytes(request, limit, SMALLER_FILE), None
    stream = _counted(request, limit + MULTIPART_FRAMING, _too_large(limit, SMALLER_FILE))
    try:
        form = await MultiPartParser(request.headers, stream, max_files=1, max_fields=10).parse()
    except (MultiPartException, ValueError, LookupError):
        detail = "The multipart body is not well formed. Send one file, in the field `file`."
        raise RefusalError("malformed_body", detail, 400) from None
    try:
        file = form.get("file")
        if not isinstance(file, UploadFile) or len(form) > 1:
            detail = (
                "The form must hold just the field `file`, as in curl -F file=@trial.csv. "
                "Options go in the query."
            )
            raise RefusalError("missing_file", detail)
        if (file.size or 0) > limit:
            raise _too_large(limit, SMALLER_FILE)
        return await file.read(), file.filename
    finally:
        await form.close()


def parse_json(body: bytes, limits: FileLimits) -> dict[str, Any]:
    check_structure(body, limits)
    try:
        document = from_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        raise RefusalError(
            "malformed_json", f"The body is not valid UTF-8 JSON: {error}.", 400
        ) from None
    if not isinstance(document, dict):
        raise RefusalError(
            "invalid_value", "The body must be a JSON object. See /docs for its fields."
        )
    return document


def validated(kind: type[Document], document: dict[str, Any]) -> Document:
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        raise invalid_fields(error, document) from None


def invalid_fields(error: ValidationError, document: dict[str, Any]) -> InvalidInputError:
    faults: dict[str, Fault] = {}
    for each in error.errors(include_url=False, include_input=False)[: 5 * LISTED_FAULTS]:
        path = _path(each, document)
        pointer = "".join("/" + part.replace("~", "~0").replace("/", "~1") for part in path)
        message = REMEDIES.get(each["type"], each["msg"].removeprefix("Value error, "))
        detail = f"{'.'.join(path)[:200] or 'The request'}: {message}."
        faults.setdefault(
            pointer,
            Fault(code=CODES.get(each["type"], "invalid_value"), detail=detail, pointer=pointer),
        )
    # Where a field takes one of several forms, the error from inside the nearest form says most.
    parents = {pointer.rpartition("/")[0] for pointer in faults if pointer}
    return InvalidInputError([fault for pointer, fault in faults.items() if pointer not in parents])


def _path(error: ErrorDetails, document: Any) -> list[str]:
    """The error's place in the body, without pydantic's names for a union's branches."""
    path = []
    for position, part in enumerate(error["loc"], start=1):
        if (isinstance(document, dict) and part in document) or (
            isinstance(document, list) and isinstance(part, int)
        ):
            document = document[part]  # type: ignore[index]
        elif not (error["type"] == "missing" and position == len(error["loc"])):
            continue
        path.append(str(part))
    return path
