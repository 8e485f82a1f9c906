"""Runs a reader in a process of its own.

The readers of binary formats are native code. On a damaged file they can crash or ask for all the
memory, and while they work they hold the interpreter's lock. None of that may reach the API.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pyarrow as pa

from estimator.trial import Column, Parsing, Table
from vecurve.files import json_records
from vecurve.files.options import FileLimits, ReadOptions, unreadable
from vecurve.refusal import RefusalError

TIMEOUT_SECONDS = 300
BASE_MEMORY = 1_000_000_000
MEMORY_PER_FILE_BYTE = 12
SPARE_MEMORY = 60_000_000
MEMORY_PER_CELL = 30
MEMORY_PER_UNPACKED_BYTE = 60
REFUSED = 3
LEAN = {"ARROW_DEFAULT_MEMORY_POOL": "system", "OPENBLAS_NUM_THREADS": "1"}
"""Arrow's own allocator and BLAS's threads reserve memory that they never use."""


def read(content: bytes, kind: str, options: ReadOptions, limits: FileLimits) -> Table:
    task = json.dumps({"kind": kind, "options": options.model_dump(), "limits": asdict(limits)})
    command = [sys.executable, "-P", "-m", __name__, task]
    with suppress(subprocess.TimeoutExpired):
        done = subprocess.run(
            command,
            input=content,
            capture_output=True,
            timeout=TIMEOUT_SECONDS,
            check=False,
            env=os.environ | LEAN,
        )
        if done.returncode == 0:
            return _from_bytes(done.stdout)
        if done.returncode == REFUSED:
            raise RefusalError(*json.loads(done.stdout))
    raise unreadable(
        f"The file looks like {kind}, but it is damaged, protected by a password, or expands too "
        "far to be read. Export it again, or save the table as CSV."
    )


def _reader(kind: Any) -> Callable[[bytes, ReadOptions, FileLimits], Table]:
    # Each reader is imported only in the process that needs it.
    if kind == "json":
        return lambda content, _, limits: json_records.read(content, limits)
    if kind == "excel":
        from vecurve.files import workbooks

        return workbooks.read
    if kind == "R data":
        from vecurve.files import r_files

        return r_files.read
    from vecurve.files import typed_files

    if kind == "parquet":
        return lambda content, _, limits: typed_files.read_parquet(content, limits)
    return lambda content, *rest: typed_files.read_statistical(content, kind, *rest)


def _to_bytes(table: Table) -> bytes:
    arrays = [
        pa.DictionaryArray.from_arrays(column.codes, column.texts) for column in table.columns
    ]
    about = {
        "parsing": table.parsing.model_dump(),
        "columns": [(each.labels, each.date_unit, each.point_texts) for each in table.columns],
    }
    batch = pa.record_batch(
        [table.row_numbers, *arrays], ["", *table.names], metadata={"about": json.dumps(about)}
    )
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)
    return bytes(sink.getvalue())


def _from_bytes(content: bytes) -> Table:
    batch = pa.ipc.open_stream(content).read_next_batch()
    about = json.loads(batch.schema.metadata[b"about"])
    columns = [
        Column(name, cells.dictionary, cells.indices.to_numpy(), labels, unit, tuple(point_texts))
        for name, cells, (labels, unit, point_texts) in zip(
            batch.schema.names[1:], batch.columns[1:], about["columns"], strict=True
        )
    ]
    return Table(columns, batch.column(0).to_numpy(), Parsing(**about["parsing"]))


def _limit_memory(content: bytes, limits: FileLimits) -> None:
    """What no check foresees, such as one long text in a million cells, fails to be allocated."""
    import resource

    most = BASE_MEMORY + MEMORY_PER_FILE_BYTE * limits.size
    with suppress(OSError):  # Only Linux says how much is in use.
        in_use = int(Path("/proc/self/statm").read_text().split()[5]) * resource.getpagesize()
        earned = MEMORY_PER_CELL * limits.cells + MEMORY_PER_UNPACKED_BYTE * len(content)
        most = min(most, in_use + SPARE_MEMORY + earned)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # The limit is already lower.
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))


def _main() -> None:
    task, content = json.loads(sys.argv[1]), sys.stdin.buffer.read()
    limits = FileLimits(**task["limits"])
    reader = _reader(task["kind"])
    _limit_memory(content, limits)
    try:
        table = reader(content, ReadOptions(**task["options"]), limits)
    except RefusalError as refusal:
        print(json.dumps([refusal.code, refusal.detail, refusal.status]))
        raise SystemExit(REFUSED) from None
    sys.stdout.buffer.write(_to_bytes(table))


if __name__ == "__main__":
    _main()
