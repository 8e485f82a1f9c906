"""The work on which R's packages were timed, on one core, from the DataFrame to the result."""

import io
import sys
from functools import partial

import pandas as pd

import vecurve
from benchmarks.measuring import (
    REQUEST,
    SHARED,
    Row,
    median_seconds,
    paper_csv,
    print_table,
    simulated_csv,
    unit_seconds,
)

ONE_FIT = REQUEST | {"inference": {"replicates": 0}}
HVTN_505 = {
    "arm": {"column": "trt"},
    "outcome": {
        "column": "HIVwk28preunbl",
        "kind": "time_to_event",
        "time_column": "HIVwk28preunblfu",
        "horizon": 578,
    },
    "markers": [{"column": "IgG_V2"}],
    "covariates": [{"column": name, "kind": "continuous"} for name in ("age", "BMI", "bhvrisk")],
    "sampling": {"weight_column": "wt"},
    "inference": {"replicates": 1000},
}


def main() -> bool:
    unit = unit_seconds()
    works = {
        f"One fit of {size} participants, with its checks": partial(
            vecurve.analyse, pd.read_csv(io.BytesIO(content)), ONE_FIT
        )
        for size, content in (("2,000", simulated_csv(participants=2000)), ("10,000", paper_csv()))
    }
    timed = {name: median_seconds(partial(run, progress=False)) for name, run in works.items()}
    if (hvtn := SHARED / "data/hvtn505.csv").exists():
        timed["HVTN 505, one marker, 1,000 replicates"] = median_seconds(
            partial(vecurve.correlate, pd.read_csv(hvtn), HVTN_505, progress=False)
        )
    return print_table(
        [
            Row(f"{name} (million units)", taken / unit / 1e6, note=f"{taken:.2f} s")
            for name, taken in timed.items()
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
