"""Work that takes memory waits its turn, and the keys take turns."""

from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar

import anyio
import anyio.to_thread

Outcome = TypeVar("Outcome")

LARGE_BYTES = 25_000_000
"""Of a table as plain text."""


class Line:
    """A key has only `places_each` in the shared line, so another key waits behind no more."""

    def __init__(self, places: int, places_each: int) -> None:
        self._shared = anyio.CapacityLimiter(places)
        self._own = defaultdict[str, anyio.Semaphore](lambda: anyio.Semaphore(places_each))

    async def run(self, owner: str, action: Callable[[], Outcome]) -> Outcome:
        async with self._own[owner]:
            return await anyio.to_thread.run_sync(action, limiter=self._shared)


class Lines:
    """Apart, so that neither a large file nor a report holds up a small submission."""

    def __init__(self) -> None:
        self._small, self._large = Line(4, places_each=2), Line(1, places_each=1)
        self.drawing = Line(1, places_each=1)

    def reading(self, table_bytes: int) -> Line:
        return self._large if table_bytes > LARGE_BYTES else self._small
