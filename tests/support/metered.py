"""What one request costs a real API that runs under a cap on memory. Linux only."""

import re
import resource
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil

from tests.support.cluster import Cluster
from tests.support.small_inputs import Case

HEADROOM = 1_500_000_000
"""Above what the idle API has reserved."""


@dataclass(frozen=True)
class Cost:
    reply: httpx.Response
    sent: int
    seconds: float
    cpu_seconds: float
    before: int
    peak: int
    """Of the API's resident memory, plus that of a reader in a process of its own."""

    @property
    def growth(self):
        return self.peak - self.before


@contextmanager
def capped_service(folder):
    with Cluster(folder, workers=0) as cluster:
        cap = _status(cluster.api.pid, "VmData") + HEADROOM
        resource.prlimit(cluster.api.pid, resource.RLIMIT_DATA, (cap, cap))
        yield cluster


def cost(cluster: Cluster, case: Case) -> Cost:
    body, api = (
        case.body(lambda file: cluster.client.upload(file).id),
        psutil.Process(cluster.api.pid),
    )
    Path(f"/proc/{api.pid}/clear_refs").write_text("5")  # Resets the peak.
    before, cpu, start = _status(api.pid, "VmRSS"), sum(api.cpu_times()[:4]), time.perf_counter()
    reader = 0
    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(cluster.http.post, f"/v1/{case.route}", content=body)
        while wait([sending], 0.02).not_done:
            for child in api.children():
                with suppress(OSError, psutil.Error):
                    # Until it has started its own program, a child shows its parent's memory.
                    if "vecurve.files.isolated" in child.cmdline():
                        reader = max(reader, _status(child.pid, "VmHWM"))
    seconds, cpu = time.perf_counter() - start, sum(api.cpu_times()[:4]) - cpu
    peak = _status(api.pid, "VmHWM") + reader
    return Cost(sending.result(), len(body), seconds, cpu, before, peak)


def _status(pid, field):
    found = re.search(rf"{field}:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    return 1024 * int(found[1]) if found else 0
