"""Runs any kind of job here, on one core or several, to the service's last digit."""

import pickle
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import joblib
from threadpoolctl import threadpool_limits

from estimator.frozen import Record
from estimator.jobs import Work
from vecurve.library.faults import invalid
from vecurve.library.progress import progress_bar

Summary = TypeVar("Summary", bound=Record)
AnyWork = Work[Any, Any, Any, Any]

EVERY_CORE = -1


class _OneBlasThread:
    """Threads would change the last digits of a sum.

    The limit is the whole process's, so it is lifted only when the last of its runs ends.
    """

    def __init__(self) -> None:
        self._lock, self._runs, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._runs:
                self._limit.enter_context(threadpool_limits(1, user_api="blas"))
            self._runs += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._runs -= 1
            if not self._runs:
                self._limit.close()


ONE_BLAS_THREAD = _OneBlasThread()


def check_workers(workers: object) -> None:
    if type(workers) is not int or (workers < 1 and workers != EVERY_CORE):
        detail = f"workers is {workers!r}. Give a number of processes, or -1 for one on each core."
        raise invalid("invalid_value", detail)


def run(work: Work[Any, Any, Any, Summary], noun: str, *, workers: int, progress: bool) -> Summary:
    """`noun` says what the chunks are made of."""
    sizes = [len(members) for members in work.chunks]
    processes = min(joblib.cpu_count() if workers == EVERY_CORE else workers, len(sizes))
    with ONE_BLAS_THREAD, progress_bar(sum(sizes), noun, wanted=progress) as advance:
        fit, chunks = work.fit(), []
        with _chunks(work, fit, processes) as computed:
            for chunk, size in zip(computed, sizes, strict=True):
                chunks.append(chunk)
                advance(size)
        return work.summarise(fit, chunks)


@contextmanager
def _chunks(work: AnyWork, fit: Any, processes: int) -> Iterator[Iterator[Any]]:
    numbers = range(len(work.chunks))
    if processes <= 1:
        yield (work.chunk(fit, number) for number in numbers)
        return
    # Loky's processes neither fork nor import the caller's script, so that needs no guard.
    with (
        TemporaryDirectory(prefix="vecurve-") as folder,
        joblib.parallel_config("loky", inner_max_num_threads=1),
    ):
        job = Path(folder, "job")
        job.write_bytes(pickle.dumps((type(work), work.prepared, fit)))
        parallel = joblib.Parallel(processes, return_as="generator", batch_size=1)
        yield parallel(joblib.delayed(_chunk)(job, number) for number in numbers)


def _chunk(job: Path, number: int) -> Any:
    work, fit = _set_up(job)
    with ONE_BLAS_THREAD:
        return work.chunk(fit, number)


@lru_cache(maxsize=1)
def _set_up(job: Path) -> tuple[AnyWork, Any]:
    kind, prepared, fit = pickle.loads(job.read_bytes())
    return kind(prepared), fit
