"""The unit of time, the work that is timed, and the table that is printed."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from estimator import simulate_trial
from vecurve import Client, Dataset
from vecurve.reporting.tables import to_csv

SHARED = Path(__file__).parents[2] / "shared"
REQUEST: dict[str, Any] = {
    "arm": {"column": "arm"},
    "outcome": {"column": "case"},
    "marker": {"column": "marker", "limit": 1},
    "baseline": {"column": "baseline", "limit": 1},
    "covariates": ["stratum"],
}


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def median_seconds(action: Callable[[], object], repeats: int = 5) -> float:
    return statistics.median(seconds(action) for _ in range(repeats))


def unit_seconds() -> float:
    """What `ndtr` takes for one value of a million, at its best: the strictest unit."""
    values = np.random.default_rng(0).standard_normal(1_000_000)
    return min(seconds(lambda: special.ndtr(values)) for _ in range(15)) / len(values)


def simulated_csv(**design: Any) -> bytes:
    return to_csv(simulate_trial(design).round(4))


def paper_csv() -> bytes:
    """The reference trial of the paper's design, or one like it where that is absent."""
    reference = SHARED / "reference/paper_bip.csv"
    return reference.read_bytes() if reference.exists() else simulated_csv()


def run_job(
    client: Client, dataset: Dataset, request: dict[str, Any], replicates: int = 500
) -> None:
    """From submission to the result in hand."""
    result = client.result(
        client.wait(client.submit(request | {"inference": {"replicates": replicates}}, dataset))
    )
    if result["replicates"]["converged"] != replicates:
        raise RuntimeError(
            f"Only {result['replicates']['converged']} of {replicates} replicates converged."
        )


@dataclass(frozen=True)
class Row:
    measure: str
    value: float
    must: float | None = None
    aim: float | None = None
    note: str = ""
    at_least: bool = False

    @property
    def reached(self) -> bool:
        if self.must is None:
            return True
        return self.value >= self.must if self.at_least else self.value <= self.must


def print_table(rows: list[Row]) -> bool:
    """Whether every row reached what it must."""

    def number(value: float | None) -> str:
        return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    print(
        "| Measure | Measured | Must reach | Aim | Reached | In this run "
        "|\n|---|---|---|---|---|---|"
    )
    for row in rows:
        cells = (
            row.measure,
            *map(number, (row.value, row.must, row.aim)),
            "" if row.must is None else "yes" if row.reached else "NO",
            row.note,
        )
        print(f"| {' | '.join(cells)} |")
    return all(row.reached for row in rows)
