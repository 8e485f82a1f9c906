"""Long polls. However many clients wait, one query watches all their jobs."""

import asyncio
import re
import time
from contextlib import suppress

import anyio.to_thread

from service.store import jobs
from service.store.database import Database
from service.store.failures import UNAVAILABLE, DiskFullError

SHORTEST_INTERVAL = 0.02
INTERVAL_PER_JOB = 0.001
INTERVAL_PER_SECOND_WAITED = 0.02
"""The newest wait sets the pace: a short job is seen to end at once, a long one at little cost."""
LONGEST_INTERVAL = 0.25
_PREFERENCE = re.compile(r'(?:"(?:[^"\\]|\\.)*+"|[^,])+')
_WAIT = re.compile(r'\s*wait\s*=\s*"?([0-9]{1,9})', re.IGNORECASE)


def preferred_wait(lines: list[str], longest: int) -> int:
    """The first `wait` in RFC 7240 `Prefer` headers. One that makes no sense is ignored."""
    preferences = (each for line in lines for each in _PREFERENCE.findall(line))
    found = next(filter(None, map(_WAIT.match, preferences)), None)
    return min(int(found[1]), longest) if found else 0


class Watcher:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: dict[str, set[asyncio.Event]] = {}
        self._task: asyncio.Task[None] | None = None
        self._newest = 0.0
        self.closing = False
        """Set when the server is told to stop, so that waiting clients get their reply now."""

    async def wait(self, job_id: str, seconds: float) -> None:
        ended, self._newest = asyncio.Event(), time.monotonic()
        self._waiting.setdefault(job_id, set()).add(ended)
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._watch())
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), seconds)
        finally:
            self._waiting[job_id].remove(ended)
            if not self._waiting[job_id]:
                del self._waiting[job_id]

    async def _watch(self) -> None:
        while self._waiting:
            interval = SHORTEST_INTERVAL + INTERVAL_PER_JOB * len(self._waiting)
            interval += INTERVAL_PER_SECOND_WAITED * (time.monotonic() - self._newest)
            await asyncio.sleep(min(interval, LONGEST_INTERVAL))
            watched = list(self._waiting)
            unfinished = (
                set() if self.closing else await anyio.to_thread.run_sync(self._unfinished, watched)
            )
            for job_id in set(watched) - unfinished:
                for ended in self._waiting.get(job_id, ()):
                    ended.set()

    def _unfinished(self, job_ids: list[str]) -> set[str]:
        try:
            with self._database.read() as session:
                return jobs.still_unfinished(session, job_ids)
        except (*UNAVAILABLE, DiskFullError):
            return set(job_ids)
