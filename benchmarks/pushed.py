"""The service under one key's flood, a very large summary, and a frozen database."""

import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path

import httpx

from benchmarks.measuring import REQUEST, Row, median_seconds, paper_csv, print_table, seconds
from benchmarks.speed import peak_memory
from tests.support import trials
from tests.support.cluster import Cluster
from tests.support.postgres import Postgres
from tests.support.processes import until

FLOOD, FLOOD_BYTES = 10, 190_000_000
GRID_POINTS, REPLICATES, CURVES = 1000, 10_000, 3
CALLERS = 60


def wide_csv() -> bytes:
    """The paper's trial with 120 more readings for each row, repeated."""
    head, *rows = paper_csv().decode().splitlines()
    head += "".join(f",more{number}" for number in range(120))
    block = "".join(
        row + "".join(f",{(index + 7) * (number + 3) % 9973 / 100}" for number in range(120)) + "\n"
        for index, row in enumerate(rows)
    )
    return f"{head}\n{block * (FLOOD_BYTES // len(block))}".encode()


def flood(cluster: Cluster) -> list[Row]:
    large, small = wide_csv(), paper_csv()
    with cluster.client_with_key("a") as flooding, cluster.client_with_key("b") as other:
        alone = median_seconds(partial(other.upload, small))
        with peak_memory() as one:
            flooding.upload(large)
        with peak_memory() as ten, ThreadPoolExecutor(FLOOD) as pool:
            start, waits = time.perf_counter(), []
            uploads = [pool.submit(flooding.upload, large) for _ in range(FLOOD)]
            while not all(upload.done() for upload in uploads):
                waits.append(seconds(partial(other.upload, small)))
                time.sleep(0.2)
            whole = time.perf_counter() - start
    for upload in uploads:
        upload.result()
    return [
        Row(
            "Ten uploads of 190 MB by one key (times the API's memory for one)",
            ten["api"] / one["api"],
            1.5,
            note=f"{one['api']:,.0f} MB, {ten['api']:,.0f} MB",
        ),
        Row(
            "Another key's slowest small upload meanwhile (share of the ten's time)",
            max(waits) / whole,
            0.1,
            note=f"{max(waits):.2f} s of {whole:.0f} s; alone {alone:.2f} s",
        ),
    ]


def summary(cluster: Cluster) -> Row:
    client = cluster.client
    dataset = client.upload(trials.trial_csv())
    peaks = []
    for replicates in (100, REPLICATES):
        request = REQUEST | {
            "grid": {"points": GRID_POINTS},
            "inference": {"replicates": replicates},
        }
        with peak_memory() as memory:
            client.wait(client.submit(request, dataset))
        peaks.append(memory["worker"])
    return Row(
        "A summary of 30 million values (bytes a value, beyond a small job)",
        1e6 * (peaks[1] - peaks[0]) / (GRID_POINTS * REPLICATES * CURVES),
        32,
        note=f"{peaks[0]:,.0f} MB, {peaks[1]:,.0f} MB",
    )


def frozen(cluster: Cluster, server: Postgres) -> list[Row]:
    def refusal(path: str) -> float:
        start = time.perf_counter()
        reply: httpx.Response = cluster.http.get(path)
        if reply.status_code != 503 and "vecurve_database_up 0" not in reply.text:
            raise RuntimeError(f"{path} answered {reply.status_code}.")
        return time.perf_counter() - start

    paths = ["/v1/jobs", "/readyz", "/metrics"] * (CALLERS // 3)
    with ThreadPoolExecutor(CALLERS) as pool:
        list(pool.map(cluster.http.get, paths))
        server.freeze()
        slowest = max(pool.map(refusal, paths))
    server.wake()
    back = seconds(lambda: until(lambda: cluster.http.get("/readyz").is_success, "readiness"))
    return [
        Row(f"PostgreSQL frozen: the slowest of {CALLERS} refusals (s)", slowest, 10),
        Row("From its waking to readiness (s)", back, 10),
    ]


def main() -> bool:
    with (
        closing(Postgres()) as server,
        tempfile.TemporaryDirectory() as folder,
        Cluster(Path(folder), server.new_database()) as cluster,
    ):
        cluster.log.first("worker ready")
        return print_table([*frozen(cluster, server), summary(cluster), *flood(cluster)])


if __name__ == "__main__":
    sys.exit(not main())
