"""Whether the service stays quick for one client while others keep it busy."""

import asyncio
import io
import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.measuring import (
    REQUEST,
    Row,
    median_seconds,
    paper_csv,
    print_table,
    run_job,
    seconds,
    simulated_csv,
)
from estimator import Analysis
from estimator.principal.preparation.prepare import prepare
from estimator.trial.description import describe
from service.runtime.private import private_service
from vecurve import Client
from vecurve.files.formats import read_table
from vecurve.files.options import FileLimits, ReadOptions

POLLERS, WAIT_SECONDS, PROBE_SECONDS = 200, 5, 12


def latencies(probe: Callable[[], object], going_on: Callable[[], bool]) -> list[float]:
    times = []
    while going_on():
        times.append(seconds(probe))
        time.sleep(0.005)
    return times


def percentile_99(probe: Callable[[], object]) -> float:
    end = time.monotonic() + PROBE_SECONDS
    return float(np.quantile(latencies(probe, lambda: time.monotonic() < end), 0.99))


def long_poll(port: int, job_ids: list[str], duration: float) -> None:
    """Each client waits on a job of its own, and asks again as soon as it is answered."""

    async def client(position: int, job_id: str) -> None:
        await asyncio.sleep(WAIT_SECONDS * position / len(job_ids))
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while time.monotonic() < end:
            writer.write(
                f"GET /v1/jobs/{job_id} HTTP/1.1\r\nHost: localhost\r\n"
                f"Prefer: wait={WAIT_SECONDS}\r\n\r\n".encode()
            )
            head = await reader.readuntil(b"\r\n\r\n")
            if not head.startswith(b"HTTP/1.1 200"):
                raise RuntimeError(head.decode())
            await reader.readexactly(int(head.lower().split(b"content-length: ")[1].split()[0]))
        writer.close()

    async def everyone() -> None:
        await asyncio.gather(*(client(*each) for each in enumerate(job_ids)))

    end = time.monotonic() + duration
    asyncio.run(everyone())


def polling() -> Row:
    # With no worker the jobs stay queued, so every poll waits out its time.
    with private_service(workers=0) as url, Client(url) as client:
        job_ids = [client.simulate({"trials": 2}).id for _ in range(POLLERS)]
        probe = partial(client.job, job_ids[0])
        idle = percentile_99(probe)
        arguments = int(url.rpartition(":")[2]), job_ids, WAIT_SECONDS + PROBE_SECONDS + 2
        crowd = multiprocessing.get_context("spawn").Process(target=long_poll, args=arguments)
        crowd.start()
        time.sleep(WAIT_SECONDS + 2)
        busy = percentile_99(probe)
        crowd.join()
    if crowd.exitcode:
        raise RuntimeError("A long poll failed.")
    note = f"{idle * 1e3:.1f} ms, {busy * 1e3:.1f} ms"
    return Row(
        "99th percentile of a poll beside 200 long polls (times idle)", busy / idle, 10, note=note
    )


def fairness(client: Client) -> Row:
    small = partial(run_job, client, dataset := client.upload(paper_csv()), REQUEST)
    small()
    alone, behind = median_seconds(small), []
    for _ in range(5):
        large = client.submit(REQUEST | {"inference": {"replicates": 20_000}}, dataset)
        while not client.job(large).done:
            time.sleep(0.1)
        behind.append(seconds(small))
        client.cancel(large)
    note = f"{alone:.2f} s, {statistics.median(behind):.2f} s"
    return Row(
        "500 replicates behind 20,000 (times alone)",
        statistics.median(behind) / alone,
        3,
        note=note,
    )


def reading(client: Client) -> list[Row]:
    content = simulated_csv(participants=1_000_000)
    limits = FileLimits(200_000_000, 2_000_000, 5_000, 32)
    request = Analysis.model_validate(REQUEST)
    in_turn: list[Callable[[], object]] = [
        lambda: pd.read_csv(io.BytesIO(content)),
        lambda: describe(read_table(content, ReadOptions(), limits)),
        lambda: prepare(read_table(content, ReadOptions(), limits), request),
    ]
    rounds = [[seconds(action) for action in in_turn] for _ in range(9)]
    reference, described, checked = map(statistics.median, zip(*rounds, strict=True))
    uploaded = median_seconds(lambda: client.upload(content))
    with ThreadPoolExecutor(1) as pool:
        start = time.perf_counter()
        busy = pool.submit(lambda: client.check(REQUEST, client.upload(content)))
        slowest = max(
            latencies(lambda: next(client.jobs(status="queued"), None), lambda: not busy.done())
        )
        whole = time.perf_counter() - start
        busy.result()
    return [
        Row(
            "Reading and describing a million rows (times pandas)",
            described / reference,
            3,
            note=f"{reference:.2f} s, {described:.2f} s; uploaded and stored, {uploaded:.2f} s",
        ),
        Row(
            "Reading them into a checked trial (times pandas)",
            checked / reference,
            4,
            aim=2,
            note=f"{checked:.2f} s",
        ),
        Row(
            "The slowest other request meanwhile (share of upload and check)",
            slowest / whole,
            0.25,
            note=f"{slowest:.2f} s of {whole:.2f} s",
        ),
    ]


def main() -> bool:
    rows = [polling()]
    with private_service(workers=2) as url, Client(url) as client:
        rows += [fairness(client), *reading(client)]
    return print_table(rows)


if __name__ == "__main__":
    sys.exit(not main())
