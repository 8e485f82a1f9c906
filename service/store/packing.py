"""Records as bytes: a JSON document, inside a NumPy archive if there are arrays to go with it."""

import io
import json
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

Packed = TypeVar("Packed", bound=BaseModel)

ARRAY = ""
"""The key of a reference to an array. Users' names become keys too, but are never empty."""


def pack(record: BaseModel) -> bytes:
    arrays: dict[str, Any] = {}

    def set_aside(value: np.ndarray | np.generic) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        arrays[name := f"array{len(arrays)}"] = value
        return {ARRAY: name}

    document = json.dumps(record.model_dump(), default=set_aside).encode()
    if not arrays:
        return document
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, document=np.frombuffer(document, dtype=np.uint8), **arrays)
    return buffer.getvalue()


def unpack(kind: type[Packed], content: bytes) -> Packed:
    if content.startswith(b"{"):
        return kind.model_validate(json.loads(content))
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:

        def restore(members: dict[str, Any]) -> Any:
            return archive[members[ARRAY]] if ARRAY in members else members

        return kind.model_validate(json.loads(archive["document"].tobytes(), object_hook=restore))
