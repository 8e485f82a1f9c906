"""Processes that a test starts, watches and ends."""

import json
import os
import random
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from service.runtime.tethered import tethered

VECURVE = str(Path(sys.executable).with_name("vecurve"))
PATIENCE = 120
"""Seconds after which a wait counts as a hang. It is no measure of speed."""
PORTS = iter(random.sample(range(15_000, 32_000), 17_000))
"""Below those that the kernel hands to outgoing connections, and none twice."""


def free_port():
    for port in PORTS:
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("no port is free")


def clean_environment(**settings):
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith("VECURVE_")
    }
    return inherited | {f"VECURVE_{name.upper()}": str(value) for name, value in settings.items()}


def until(condition, what, pause=0.02):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return found


def alive(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            found += [process] * (process.status() != psutil.STATUS_ZOMBIE)
    return found


def accepts(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


def vecurve(*arguments, cwd=None, **settings):
    command = [VECURVE, *map(str, arguments)]
    return subprocess.run(
        command,
        env=clean_environment(**settings),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=2 * PATIENCE,
    )


class Process:
    """A command in a session of its own, whose output is appended to a log."""

    def __init__(self, command, log, environment=None, cwd=None):
        with Path(log).open("ab") as output:
            self.popen = subprocess.Popen(
                tethered([str(part) for part in command]),
                env=environment,
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self.pid = self.popen.pid

    @property
    def waited_for(self):
        """Until then its id is no other process's."""
        return self.popen.returncode is not None

    def send(self, number):
        self.popen.send_signal(number)

    def wait(self):
        return self.popen.wait(PATIENCE)

    def kill(self):
        """SIGKILL to the process and its children."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        self.wait()


class Log:
    def __init__(self, path):
        self.path, self._read, self._events = path, 0, []
        path.touch()

    def events(self, event, **fields):
        with self.path.open("rb") as file:
            file.seek(self._read)
            whole = file.read().rpartition(b"\n")[0]
        self._read += len(whole) + bool(whole)
        self._events += [json.loads(line) for line in whole.splitlines() if line.startswith(b"{")]
        wanted = fields | {"event": event}
        return [line for line in self._events if wanted.items() <= line.items()]

    def first(self, event, **fields):
        return until(lambda: self.events(event, **fields), f"{event} {fields}", pause=0.002)[0]
