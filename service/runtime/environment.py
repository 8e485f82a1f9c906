"""What a process must be started with."""

import sys

ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""Worker processes fill the cores already, and threads would change the last digits of a sum."""

WORKER = ONE_BLAS_THREAD | {
    # Celery's own SIGTERM waits for running tasks. Ours are handed back instead.
    "REMAP_SIGTERM": "SIGQUIT",
    # Keeps glibc from returning each large array to the kernel, only to fault it in again.
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
}


def python_module(module: str, *arguments: object) -> list[str]:
    """-P keeps a `service` or `worker` folder in the current directory from being imported."""
    return [sys.executable, "-P", "-m", module, *map(str, arguments)]
