"""The work on which R's packages were timed, on one core, from the DataFrame to the result."""

import io
import json
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

import vecurve
from benchmarks.measuring import (
    REQUEST,
    SHARED,
    Row,
    median_seconds,
    paper_csv,
    print_table,
    unit_seconds,
)

Json = dict[str, Any]


def case(name: str) -> tuple[pd.DataFrame, Json]:
    path = SHARED / name
    described = json.loads(path.read_text())
    return pd.read_csv(path.parent / described["data"]), described["request"]


def main() -> bool:
    if not SHARED.exists():
        print("The trials on which R's packages were timed are not in ../shared: skipped.")
        return True
    unit, (hvtn, asked) = unit_seconds(), case("correlates/hvtn505_weights.json")
    one_marker = {"markers": [{"column": "IgG_V2"}], "inference": {"replicates": 1000}}
    paper, no_replicates = pd.read_csv(io.BytesIO(paper_csv())), {"inference": {"replicates": 0}}
    works: dict[str, Callable[..., object]] = {
        "One fit of 2,000 participants": partial(
            vecurve.analyse, *case("reference/complete_baseline.json")
        ),
        "One fit of 10,000 participants": partial(vecurve.analyse, paper, REQUEST | no_replicates),
        "HVTN 505, one marker, 1,000 replicates": partial(
            vecurve.correlate, hvtn, asked | one_marker
        ),
    }
    return print_table(
        [
            Row(f"{name} (million units)", taken / unit / 1e6, note=f"{taken:.2f} s")
            for name, run in works.items()
            for taken in [median_seconds(partial(run, progress=False))]
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
