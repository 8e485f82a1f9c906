"""How long replicates and whole jobs take, and how that scales."""

import io
import json
import statistics
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import count, product
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from benchmarks.measuring import (
    REQUEST,
    SHARED,
    Row,
    median_seconds,
    paper_csv,
    print_table,
    run_job,
    seconds,
    simulated_csv,
    unit_seconds,
)
from estimator import Analysis
from estimator.principal.five_steps import Steps
from estimator.principal.point_estimate import fit_trial
from estimator.principal.preparation.prepare import prepare
from estimator.principal.replicates import batches, perturb
from service.runtime.environment import python_module
from service.runtime.private import private_service
from vecurve import Client

CLOSEOUT = REQUEST | {"marker": REQUEST["marker"] | {"closeout_column": "closeout"}}
TWENTY_LEVELS = REQUEST | {"covariates": ["country", "age"]}
RSV = {
    "arm": {"column": "trt"},
    "outcome": {"column": "y1"},
    "marker": {"column": "RSVA.d14", "limit": 13, "transform": "log10"},
    "baseline": {"column": "RSVA.d0", "limit": 13, "transform": "log10"},
    "covariates": ["sitegrp"],
    "inference": {"replicates": 200},
}
"""With no term held, this real trial is weakly identified."""
Action = Callable[[], object]


def twenty_levels_csv() -> bytes:
    """Ten countries and two age groups, with effects as large as the paper's."""
    countries = [f"C{number}" for number in range(10)]
    effects = {
        "baseline_model": (0.93, 1.25, -0.25),
        "marker_model": (0.2, -0.1, 0.4),
        "coefficients": (0.24, 0.11, 0.2),
    }
    models = {
        model: {f"country[{name}]": sizes[index % 3] for index, name in enumerate(countries[1:])}
        | {"age[old]": sizes[2]}
        for model, sizes in effects.items()
    }
    return simulated_csv(covariates={"country": countries, "age": ["young", "old"]}, **models)


def interleaved(actions: list[Action], repeats: int = 5) -> list[float]:
    """Median times, taken in turn after a warm-up, so that a busy moment hits all alike."""
    times: list[list[float]] = [[] for _ in actions]
    for _, (action, taken) in product(range(repeats + 1), zip(actions, times, strict=True)):
        taken.append(seconds(action))
    return [statistics.median(taken[1:]) for taken in times]


def replicates(content: bytes, request: dict[str, Any]) -> Action:
    """The request's replicates on one core, drawing the weights included."""
    trial = prepare(pd.read_csv(io.BytesIO(content)), Analysis.model_validate(request))
    steps = Steps(trial)
    fit = fit_trial(steps)
    return lambda: [perturb(steps, fit, batch) for batch in batches(trial)]


@contextmanager
def peak_memory() -> Iterator[dict[str, float]]:
    """The most that any worker process, and any other process of the service, held, in MB."""
    peaks, done = {"worker": 0.0, "api": 0.0}, threading.Event()

    def watch() -> None:
        processes: list[psutil.Process] = []
        for tick in count():
            if done.wait(0.02):
                return
            # A worker may fork the process that does the work after the service says it is up.
            if tick % 25 == 0:
                processes = psutil.Process().children(recursive=True)
            for process in processes:
                with suppress(psutil.Error):
                    role = "worker" if "worker" in process.cmdline() else "api"
                    peaks[role] = max(peaks[role], process.memory_info().rss / 1e6)

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield peaks
    finally:
        done.set()
        thread.join()


def weakly_identified(unit: float) -> list[Row]:
    if not (rsv := SHARED / "data/rsv.csv").exists():
        return []
    each = interleaved([replicates(rsv.read_bytes(), RSV)], 3)[0] / 200
    return [Row("One replicate of the RSV trial (units)", each / unit, note=f"{each * 1e3:.1f} ms")]


def command_line(content: bytes, unit: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trial.csv").write_bytes(content)
        Path(folder, "request.json").write_text(json.dumps(REQUEST))
        command = python_module("service", "analyse", "trial.csv", "--request", "request.json")
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        taken = median_seconds(partial(run, [*command, "--out", "results"]))
    measure = "vecurve analyse, from start to exit (million units)"
    return Row(measure, taken / unit / 1e6, note=f"{taken:.1f} s")


def main() -> bool:
    unit, paper, closeout = unit_seconds(), paper_csv(), simulated_csv(closeout_fraction=0.7)
    print(f"One unit is {unit * 1e9:.1f} ns.\n", flush=True)
    works = (paper, REQUEST), (closeout, CLOSEOUT), (twenty_levels_csv(), TWENTY_LEVELS)
    one, one_closeout, one_twenty = (
        time / 500 for time in interleaved([replicates(*work) for work in works])
    )

    with private_service(workers=2) as url, Client(url) as two:
        job, job_closeout = interleaved(
            [partial(run_job, two, two.upload(content), request) for content, request in works[:2]]
        )
        dataset = two.upload(paper)
        with private_service(workers=1) as other, Client(other) as single:
            alone, shared = interleaved(
                [
                    partial(run_job, single, single.upload(paper), REQUEST, 2000),
                    partial(run_job, two, dataset, REQUEST, 2000),
                ]
            )
        with peak_memory() as memory:
            larger = two.upload(simulated_csv(participants=100_000))
            small, large = interleaved(
                [partial(run_job, two, each, REQUEST) for each in (dataset, larger)], 3
            )
        with peak_memory() as most:
            million = seconds(
                partial(run_job, two, two.upload(simulated_csv(participants=1_000_000)), REQUEST)
            )

    return print_table(
        [
            Row("One replicate (units)", one / unit, 65_000, 40_000, f"{one * 1e3:.1f} ms"),
            Row(
                "Submit to result, 500 replicates (million units)",
                job / unit / 1e6,
                60,
                35,
                f"{job:.2f} s",
            ),
            Row(
                "One replicate with closeout (units)",
                one_closeout / unit,
                120_000,
                60_000,
                f"{one_closeout * 1e3:.1f} ms",
            ),
            Row(
                "Submit to result with closeout (million units)",
                job_closeout / unit / 1e6,
                180,
                60,
                f"{job_closeout:.2f} s",
            ),
            Row(
                "A second worker process, 2,000 replicates (times faster)",
                alone / shared,
                1.75,
                1.9,
                f"{alone:.2f} s, {shared:.2f} s",
                at_least=True,
            ),
            Row("Ten times the rows (times the time)", large / small, 10, 3, f"{large:.1f} s"),
            Row("Ten times the rows (MB a worker process)", memory["worker"], 400),
            Row(
                "A million rows, 500 replicates (MB a process)",
                max(most.values()),
                2000,
                note=f"{million:.0f} s",
            ),
            Row(
                "20 levels (times the 4-level replicate)",
                one_twenty / one,
                4,
                3,
                f"{one_twenty * 1e3:.1f} ms",
            ),
            *weakly_identified(unit),
            command_line(paper, unit),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
