"""What the routes work with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, TypeVar

import anyio.to_thread
from fastapi import Depends, Request

from service.api.waiting import Watcher
from service.dispatcher import Dispatcher
from service.settings import Settings
from service.store.database import Database
from vecurve.files.options import FileLimits

Outcome = TypeVar("Outcome")


@dataclass
class Service:
    settings: Settings
    database: Database
    dispatcher: Dispatcher
    watcher: Watcher
    _reading: anyio.CapacityLimiter = field(default_factory=lambda: anyio.CapacityLimiter(4))
    _drawing: anyio.CapacityLimiter = field(default_factory=lambda: anyio.CapacityLimiter(1))

    @classmethod
    def of(cls, settings: Settings) -> "Service":
        database = Database(settings)
        return cls(settings, database, Dispatcher(database, settings), Watcher(database))

    @property
    def file_limits(self) -> FileLimits:
        settings = self.settings
        return FileLimits(
            settings.max_upload_bytes,
            settings.max_rows,
            settings.max_columns,
            settings.max_json_depth,
        )

    async def reading(self, action: Callable[[], Outcome]) -> Outcome:
        """Files are read a few at a time, to spare the polls and the memory."""
        return await anyio.to_thread.run_sync(action, limiter=self._reading)

    async def drawing(self, action: Callable[[], Outcome]) -> Outcome:
        """Reports wait in a line of their own, so that they never hold up a submission."""
        return await anyio.to_thread.run_sync(action, limiter=self._drawing)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _owner(request: Request) -> str:
    return str(request.state.owner)


Context = Annotated[Service, Depends(_service)]
Owner = Annotated[str, Depends(_owner)]
