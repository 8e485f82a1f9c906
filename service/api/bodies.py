"""Reads request bodies within their limits."""

from collections.abc import AsyncGenerator
from tempfile import SpooledTemporaryFile
from typing import Any

from fastapi import Request
from pydantic_core import from_json
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from vecurve.files.json_records import check_structure
from vecurve.files.options import FileLimits
from vecurve.refusal import RefusalError

HELD_IN_MEMORY = 16_000_000
MULTIPART_FRAMING = 16_384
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
