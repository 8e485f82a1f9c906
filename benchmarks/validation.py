"""Runs the simulation studies of docs/validation.md as jobs, and prints its tables.

Name studies on the command line to rerun only those; the others are read from build/validation.
"""

import json
import sys
import time
from pathlib import Path

from benchmarks.measuring import unit_seconds
from benchmarks.validation_studies import STUDIES
from benchmarks.validation_tables import print_tables
from service.runtime.private import private_service
from vecurve import Client

OUT = Path("build/validation")


def run(names: list[str]) -> None:
    OUT.mkdir(parents=True, exist_ok=True)
    with private_service(workers=2) as url, Client(url) as client:
        for name in names:
            unit, start = unit_seconds(), time.perf_counter()
            job = client.wait(client.simulate(STUDIES[name]))
            taken = time.perf_counter() - start
            print(f"{name}: {taken:.0f} s, {taken / unit / 1e6:,.0f} million units", flush=True)
            (OUT / f"{name}.json").write_text(json.dumps(client.result(job)))
            (OUT / f"{name}.svg").write_bytes(client.download(job, "figure.svg"))


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(STUDIES):
        sys.exit(
            f"No study is named {', '.join(sorted(unknown))}. Choose from {', '.join(STUDIES)}."
        )
    run(sys.argv[1:] or list(STUDIES))
    print_tables(
        {
            name: json.loads(path.read_text())
            for name in STUDIES
            if (path := OUT / f"{name}.json").exists()
        }
    )
