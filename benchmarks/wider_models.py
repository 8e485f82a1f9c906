"""What a replicate costs beyond the paper's model."""

import io
import sys
from typing import Any
from unittest import mock

import pandas as pd

from benchmarks.measuring import (
    REQUEST,
    Row,
    paper_csv,
    print_table,
    run_job,
    simulated_csv,
    unit_seconds,
)
from benchmarks.speed import interleaved, peak_memory, replicates
from benchmarks.validation_studies import FOLLOW_UP, LOG_SCALE, TIME_TO_EVENT
from estimator import analyse
from estimator.principal.checks import wider_models
from service.runtime.private import private_service
from vecurve import Client

Json = dict[str, Any]

REPLICATES = 100
TIMED = {"column": "case", "kind": "time_to_event", "time_column": "time", "horizon": 365}
EFFECTS = {
    "baseline_model": (0.02, 0.005, -0.01, 0, 0.005),
    "marker_model": (-0.01, 0.005, 0, 0.005, 0),
    "coefficients": (-0.01, 0.01, 0.005, 0, -0.005),
}
"""Of five covariates whose SD is 12."""


def work(covariates: int, *, timed: bool, participants: int = 10_000) -> tuple[bytes, Json]:
    names = [f"score{number}" for number in range(covariates)]
    design: Json = {model: dict(zip(names, each, strict=False)) for model, each in EFFECTS.items()}
    design["continuous_covariates"] = {name: {"mean": 40, "sd": 12} for name in names}
    listed = [{"column": name, "kind": "continuous"} for name in names]
    request = REQUEST | {"covariates": [*REQUEST["covariates"], *listed]}
    if timed:
        design |= TIME_TO_EVENT | FOLLOW_UP | {"coefficients": design["coefficients"] | LOG_SCALE}
        request["outcome"] = TIMED
    return simulated_csv(participants=participants, **design), request


def checks_share() -> float:
    frame, request = (
        pd.read_csv(io.BytesIO(paper_csv())),
        REQUEST | {"inference": {"replicates": 0}},
    )

    def unchecked() -> None:
        with mock.patch.object(wider_models, "compare", return_value=({}, [])):
            analyse(frame, request)

    with_checks, without = interleaved([lambda: analyse(frame, request), unchecked], 9)
    return with_checks / without - 1


def main() -> bool:
    unit = unit_seconds()
    print(f"One unit is {unit * 1e9:.1f} ns.\n", flush=True)
    limits = {
        "Time to event": (work(0, timed=True), 600_000),
        "One continuous covariate": (work(1, timed=False), 800_000),
        "Both": (work(1, timed=True), 3_000_000),
        "Five continuous covariates": (work(5, timed=False), 10_000_000),
        "A spline": ((paper_csv(), REQUEST | {"model": {"shape": "spline"}}), 300_000),
    }
    few = {"inference": {"replicates": REPLICATES}}
    actions = [replicates(content, request | few) for (content, request), _ in limits.values()]
    rows = [
        Row(f"{name} (units a replicate)", each / unit, must, note=f"{each * 1e3:.1f} ms")
        for (name, (_, must)), taken in zip(limits.items(), interleaved(actions, 3), strict=True)
        for each in [taken / REPLICATES]
    ]
    rows.append(Row("Comparing a fit with the wider ones (share added)", checks_share(), 0.5))
    for name, covariates, timed in ("Both", 1, True), ("Five continuous covariates", 5, False):
        content, request = work(covariates, timed=timed, participants=100_000)
        with private_service(workers=1) as url, Client(url) as client, peak_memory() as memory:
            run_job(client, client.upload(content), request, 20)
        rows.append(Row(f"{name}, ten times the rows (MB a worker)", memory["worker"], 1000))
    return print_table(rows)


if __name__ == "__main__":
    sys.exit(not main())
