"""The time and memory that a fresh API spends on small inputs that could swell. Linux only."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measuring import Row, print_table
from tests.support import metered
from tests.support.small_inputs import CASES

MOST_SECONDS, MOST_MEGABYTES = 2, 300


def rows_of(name: str) -> list[Row]:
    case = CASES[name]
    with tempfile.TemporaryDirectory() as folder, metered.capped_service(Path(folder)) as cluster:
        cost = metered.cost(cluster, case)
    if cost.reply.status_code != case.status or case.says not in cost.reply.text:
        raise RuntimeError(f"{name}: {cost.reply.text[:500]}")
    timing = f"{cost.sent / 1e3:,.0f} kB; {case.status}; {cost.cpu_seconds:.2f} s of CPU"
    memory = f"from {cost.before / 1e6:.0f} to {cost.peak / 1e6:.0f} MB"
    return [
        Row(f"{name} (s)", cost.seconds, MOST_SECONDS, note=timing),
        Row(f"{name} (MB more)", cost.growth / 1e6, MOST_MEGABYTES, note=memory),
    ]


def main(words: list[str]) -> bool:
    """Runs the cases whose names hold all the words."""
    names = [name for name in CASES if all(word in name for word in words)]
    return print_table([row for name in names for row in rows_of(name)])


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
