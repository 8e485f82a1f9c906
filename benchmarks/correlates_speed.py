"""How long a panel of markers takes on one core, from the DataFrame to the result."""

import io
import sys
from functools import partial

import numpy as np
import pandas as pd

import vecurve
from benchmarks.measuring import REQUEST, SHARED, Row, print_table, seconds, unit_seconds
from benchmarks.speed import peak_memory
from benchmarks.wider_models import Json, work
from service.runtime.private import private_service
from vecurve.reporting.tables import to_csv

THOUSAND = {"inference": {"replicates": 1000}}
RV144 = THOUSAND | {
    "arm": {"column": "arm"},
    "outcome": {"column": "case", "kind": "time_to_event", "time_column": "time", "horizon": 1200},
    "markers": [{"column": name} for name in ("adcc", "avidity", "cd4", "iga", "nab", "v1v2")],
    "covariates": ["sex", "risk"],
    "sampling": {"strata": ["sex", "perprot"]},
}


def panel(markers: int, participants: int = 10_000) -> tuple[pd.DataFrame, Json]:
    """A time to event of the paper's size, with two continuous covariates."""
    content, analysis = work(2, timed=True, participants=participants)
    frame, random = pd.read_csv(io.BytesIO(content)), np.random.default_rng(0)
    readings = {
        f"marker{number}": (frame.marker + random.normal(0, 0.5, participants)).round(4)
        for number in range(markers)
    }
    request = {field: analysis[field] for field in ("outcome", "covariates")} | THOUSAND
    request |= {"arm": REQUEST["arm"], "markers": [{"column": name} for name in readings]}
    return frame.assign(**readings), request


def main() -> bool:
    unit, rows = unit_seconds(), []

    def taken(frame: pd.DataFrame, request: Json) -> float:
        return seconds(partial(vecurve.correlate, frame, request, progress=False))

    three, thirty, larger = (taken(*panel(*size)) for size in ((3,), (30,), (3, 100_000)))
    if (rv144 := SHARED / "data/rv144.csv").exists():
        time = taken(pd.read_csv(rv144), RV144)
        rows.append(Row("RV144 (million units)", time / unit / 1e6, 300, note=f"{time:.1f} s"))
    frame, request = panel(30, 100_000)
    with private_service(workers=1) as url, vecurve.Client(url) as client, peak_memory() as memory:
        few = request | {"inference": {"replicates": 40}}
        client.wait(client.correlate(few, client.upload(to_csv(frame))))
    return print_table(
        [
            *rows,
            Row("30 markers (million units)", thirty / unit / 1e6, 4000, note=f"{thirty:.1f} s"),
            Row("30 markers (times 3 markers)", thirty / three, 11),
            Row("3 markers, ten times the rows (times the time)", larger / three, 11),
            Row("30 markers, ten times the rows (MB a worker)", memory["worker"], 1000),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
