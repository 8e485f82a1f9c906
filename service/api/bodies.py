"""Receives request bodies within their limits, and keeps them on disk until their turn."""

from collections import Counter
from collections.abc import AsyncGenerator, AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from fastapi import Request
from pydantic_core import from_json
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from service.settings import Settings
from service.store.failures import DiskFullError, is_disk_full
from vecurve.files import json_bounds
from vecurve.files.options import FileLimits
from vecurve.refusal import RefusalError

HELD_IN_MEMORY = 1_000_000
MULTIPART_FRAMING = 16_384
SMALLER_FILE = "Keep only the columns that the analysis uses."
UPLOAD_INSTEAD = "Upload the data to /v1/datasets, and give its dataset_id."

Stream = AsyncGenerator[bytes, None]


@dataclass(frozen=True)
class Body:
    file: IO[bytes]
    size: int
    filename: str | None = None

    def read(self, size: int = -1) -> bytes:
        self.file.seek(0)
        return self.file.read(size)


class Bodies:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._waiting = settings, Counter[str]()

    @asynccontextmanager
    async def json(self, request: Request, owner: str) -> AsyncIterator[Body]:
        limit = self._settings.max_json_bytes
        with self._counted(request, owner, limit, _too_large(limit, UPLOAD_INSTEAD)) as stream:
            async with _raw(stream) as body:
                yield body

    @asynccontextmanager
    async def upload(self, request: Request, owner: str) -> AsyncIterator[Body]:
        """The multipart field `file`, or the raw body."""
        limit = self._settings.max_upload_bytes
        form = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
        refusal = _too_large(limit, SMALLER_FILE)
        with self._counted(request, owner, limit + form * MULTIPART_FRAMING, refusal) as stream:
            async with _form(request, stream) if form else _raw(stream) as body:
                if body.size > limit:
                    raise refusal
                yield body

    @contextmanager
    def _counted(
        self, request: Request, owner: str, allowed: int, refusal: RefusalError
    ) -> Iterator[Stream]:
        """The body counts against its key from its first byte until it has been answered."""
        size = 0

        def count(received: int) -> None:
            nonlocal size
            if received > allowed:
                raise refusal
            if received <= size:
                return
            others = self._waiting[owner] - size
            if others and others + received > self._settings.max_waiting_bytes:
                detail = (
                    f"Your requests that wait to be read already hold {others:,} bytes. Send this "
                    "one when they have been answered."
                )
                raise RefusalError("too_many_uploads", detail, 429)
            size = received
            self._waiting[owner] = others + size

        async def stream() -> Stream:
            received = 0
            async for chunk in request.stream():
                count(received := received + len(chunk))
                yield chunk

        try:
            count(int(request.headers.get("content-length", 0)))
            yield stream()
        except OSError as error:
            if is_disk_full(error):
                raise DiskFullError("API's temporary") from None
            raise
        finally:
            self._waiting[owner] -= size


def _too_large(limit: int, remedy: str) -> RefusalError:
    return RefusalError("too_large", f"The body is larger than {limit:,} bytes. {remedy}", 413)


@asynccontextmanager
async def _raw(stream: Stream) -> AsyncIterator[Body]:
    with SpooledTemporaryFile(HELD_IN_MEMORY) as spool:
        async for chunk in stream:
            spool.write(chunk)
        yield Body(spool, spool.tell())


@asynccontextmanager
async def _form(request: Request, stream: Stream) -> AsyncIterator[Body]:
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
        yield Body(file.file, file.size or 0, file.filename)
    finally:
        await form.close()


def parse_json(body: bytes, limits: FileLimits) -> dict[str, Any]:
    json_bounds.check(body, limits)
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
