"""Starts the API or a worker without waiting for its imports."""

import atexit
import ctypes
import gc
import importlib
import json
import os
import runpy
import signal
import subprocess
import sys
from functools import cache
from pathlib import Path

from service.runtime.environment import ONE_BLAS_THREAD, WORKER
from service.runtime.tethered import PR_SET_PDEATHSIG
from tests.support.processes import Process, clean_environment, until

PROGRAMS = {
    "service": (ONE_BLAS_THREAD, ["service.cli.main", "service.runtime.serve", "service.api.app"]),
    "worker": (WORKER, ["service.cli.failures", "service.runtime.database", "worker.app"]),
}
"""What each runs under, and the modules that it imports at its start."""


class Forked(Process):
    """`python -m PROGRAM ARGUMENTS`, forked from a process that has done its imports.

    Those take seconds, and the rest of a start a fraction of one. The tests of `vecurve serve` and
    of the compose file start the commands themselves.
    """

    def __init__(self, program, arguments, log, environment):
        self._program, self._status = program, None
        environment = environment | PROGRAMS[program][0]
        self.pid = self._ask(arguments=[*map(str, arguments)], log=str(log), env=environment)
        until(lambda: os.getpgid(self.pid) == self.pid, "a session of its own", pause=0.001)

    @property
    def waited_for(self):
        return self._status is not None

    def send(self, number):
        if not self.waited_for:
            os.kill(self.pid, number)

    def wait(self):
        until(self._has_ended, f"the {self._program} to end", pause=0.005)
        return self._status

    def _has_ended(self):
        if not self.waited_for:
            self._status = self._ask(pid=self.pid)
        return self.waited_for

    def _ask(self, **order):
        parent = parent_of(self._program)
        print(json.dumps(order), file=parent.stdin, flush=True)
        return json.loads(parent.stdout.readline())


@cache
def parent_of(program):
    parent = subprocess.Popen(
        [sys.executable, "-m", __name__, program],
        env=clean_environment() | PROGRAMS[program][0],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    atexit.register(parent.communicate)
    return parent


def _fork_on_request(program):
    """It ends with its input, and so with the tests; its children end with it."""
    for module in PROGRAMS[program][1]:
        importlib.import_module(module)
    gc.freeze()
    for order in map(json.loads, sys.stdin):
        if "pid" in order:
            ended, status = os.waitpid(order["pid"], os.WNOHANG)
            answer = os.waitstatus_to_exitcode(status) if ended else None
        elif not (answer := os.fork()):
            return _become(program, **order)
        print(json.dumps(answer), flush=True)
    os._exit(0)


def _become(program, arguments, log, env):
    os.setsid()
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
    with Path(os.devnull).open() as nothing, Path(log).open("ab") as output:
        for number, file in enumerate((nothing, output, output)):
            os.dup2(file.fileno(), number)
    os.environ.clear()
    os.environ.update(env)
    sys.argv[1:] = arguments
    runpy.run_module(program, run_name="__main__")


if __name__ == "__main__":
    _fork_on_request(sys.argv[1])
