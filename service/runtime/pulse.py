"""A file whose age tells a container's health check that a worker still reaches the database."""

import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path

STALE_SECONDS = 30


def _file() -> Path:
    return Path(tempfile.gettempdir()) / f"vecurve-worker-{os.getuid()}.pulse"


def beat() -> None:
    with suppress(OSError):
        descriptor = os.open(_file(), os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW, 0o600)
        os.utime(descriptor)
        os.close(descriptor)


def is_alive() -> bool:
    with suppress(OSError):
        return time.time() - _file().stat().st_mtime < STALE_SECONDS
    return False
