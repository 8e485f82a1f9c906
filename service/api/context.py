"""What the routes work with."""

from typing import Annotated

from fastapi import Depends, Request

from service.api.bodies import Bodies
from service.api.lines import Lines
from service.api.waiting import Watcher
from service.dispatcher import Dispatcher
from service.retention import Retention
from service.settings import Settings
from service.store.database import Database
from vecurve.files.options import FileLimits


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.database = settings, Database(settings)
        self.dispatcher = Dispatcher(self.database, settings)
        self.watcher = Watcher(self.database)
        self.retention = Retention(self.database, settings.retention_days)
        self.bodies, self.lines = Bodies(settings), Lines()
        self.file_limits = FileLimits(
            settings.max_upload_bytes,
            settings.max_rows,
            settings.max_columns,
            settings.max_json_depth,
        )


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _owner(request: Request) -> str:
    return str(request.state.owner)


Context = Annotated[Service, Depends(_service)]
Owner = Annotated[str, Depends(_owner)]
