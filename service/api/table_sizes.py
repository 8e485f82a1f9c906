"""Guesses, before a request is read, how large a table it will make the API hold."""

import re

import anyio.to_thread

from service.api.bodies import Body
from service.api.lines import LARGE_BYTES
from service.store import datasets
from service.store.database import Database
from service.store.owned import ID

PACKED = (b"PK", b"\x1f\x8b", b"PAR1", b"BZh", b"\xfd7zXZ")
PACKING_RATIO = 10
JSON_COST = 4
"""Records are held as Python's objects on their way to a table."""
DATASET_ID = re.compile(rf'"dataset_id"\s*:\s*"({ID})"'.encode())


def of_upload(body: Body) -> int:
    return body.size * (PACKING_RATIO if body.read(8).startswith(PACKED) else 1)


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
