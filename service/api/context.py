"""What the routes work with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, TypeVar

import anyio.to_thread
from fastapi import Depends, Request

from service.api.waiting import Watcher
from service.dispatcher import Dispatcher
from service.intake.options import FileLimits
from service.settings import Settings
from service.store.database import Database

Outcome = TypeVar("Outcome")

HEAVY_AT_ONCE = 4


@dataclass
class Service:
    settings: Settings
    database: Database
    dispatcher: Dispatcher
    watcher: Watcher
    _heavy: anyio.CapacityLimiter = field(
        default_factory=lambda: anyio.CapacityLimiter(HEAVY_AT_ONCE)
    )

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

    async def heavy(self, action: Callable[[], Outcome]) -> Outcome:
        """Reading files and drawing take turns, to spare the polls and the memory."""
        return await anyio.to_thread.run_sync(action, limiter=self._heavy)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _owner(request: Request) -> str:
    return str(request.state.owner)


Context = Annotated[Service, Depends(_service)]
Owner = Annotated[str, Depends(_owner)]
