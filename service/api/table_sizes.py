"""Guesses, before a request is read, how large a table it will make the API hold."""

import re

import anyio.to_thread

from service.api.bodies import Body
from service.api.lines import LARGE_BYTES
from service.store import datasets
from service.store.database import Database
from service.store.owned import ID
from vecurve.files.formats import SIGNATURES
from vecurve.files.packing import compression

PACKING_RATIO = 20
JSON_COST = 4
"""Records are held as Python's objects on their way to a table."""
DATASET_ID = re.compile(rf'"dataset_id"\s*:\s*"({ID})"'.encode())


def of_upload(body: Body) -> int:
    head = body.read(64)
    packing = compression(head)
    if packing == "gzip":
        body.file.seek(max(0, body.size - 4))
        return max(body.size, int.from_bytes(body.file.read(), "little"))
    binary = packing or any(signature.match(head) for signature in SIGNATURES.values())
    return body.size * (PACKING_RATIO if binary else 1)


async def of_request(body: Body, database: Database, owner: str) -> int:
    """A few bytes of JSON may name a large dataset, and readings to go with it."""
    own = JSON_COST * body.size
    if own > LARGE_BYTES:
        return own

    def named() -> int:
        ids = [found.decode() for found in DATASET_ID.findall(body.read())[:2]]
        with database.read() as session:
            return datasets.table_bytes(session, owner, ids)

    return own + await anyio.to_thread.run_sync(named)
