"""Keeps the embedded broker and the worker running, and ends them."""

import logging
import os
import signal
import subprocess
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NoReturn, Self

from service.logs import log
from service.runtime.tethered import tethered

CHECK_SECONDS = 0.5
GRACE_SECONDS = 8
ABANDON = signal.SIGUSR1
"""Tells a service that its data are about to be deleted, so nothing needs handing back."""


@dataclass(frozen=True)
class Child:
    name: str
    command: list[str]
    environment: dict[str, str] = field(default_factory=dict)
    inherited_files: tuple[int, ...] = ()

    def start(self) -> subprocess.Popen[bytes]:
        # In its own session, so that Ctrl-C reaches only the parent, which stops them in order.
        return subprocess.Popen(
            tethered(self.command),
            env=os.environ | self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            pass_fds=self.inherited_files,
            start_new_session=True,
        )


def stop(
    process: subprocess.Popen[bytes], grace: float = GRACE_SECONDS, by: int = signal.SIGTERM
) -> None:
    """Ends a process that leads its own session, and whatever it started."""
    process.send_signal(by)
    with suppress(subprocess.TimeoutExpired):
        process.wait(grace)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


class Supervisor:
    def __init__(self, children: list[Child]) -> None:
        self._children, self._stopping = children, threading.Event()
        self._thread = threading.Thread(target=self._run, name="supervisor")
        self._grace = GRACE_SECONDS

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()

    def abandon(self) -> NoReturn:
        """Kills the children, and ends this process at once."""
        self._grace = 0
        self.__exit__()
        os._exit(0)

    def _run(self) -> None:
        processes = [child.start() for child in self._children]
        while not self._stopping.wait(CHECK_SECONDS):
            for index, child in enumerate(self._children):
                if (status := processes[index].poll()) is not None:
                    log(f"the {child.name} ended; starting another", logging.WARNING, status=status)
                    stop(processes[index])
                    processes[index] = child.start()
        for process in reversed(processes):
            stop(process, self._grace)
