"""`python -m service.runtime.tethered PARENT_PID COMMAND...`: a command that ends with its parent.

On Linux this holds even if the parent is killed outright.
"""

import ctypes
import os
import signal
import sys

from service.runtime.environment import python_module

PR_SET_PDEATHSIG = 1


def tethered(command: list[str]) -> list[str]:
    """The tether is to the thread that starts the command, so that thread must outlive it."""
    return python_module("service.runtime.tethered", os.getpid(), *command)


if __name__ == "__main__":
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
    if os.getppid() == int(sys.argv[1]):
        os.execv(sys.argv[2], sys.argv[2:])
