"""A service that lives for one command, and leaves nothing behind."""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from service.runtime.children import ABANDON, GRACE_SECONDS, stop
from service.runtime.environment import python_module
from service.runtime.tethered import tethered
from vecurve.refusal import RefusalError

SHARED_SETTINGS = ("VECURVE_DATABASE_URL", "VECURVE_REDIS_URL", "VECURVE_REQUIRE_KEY")


@contextmanager
def private_service(
    workers: int | None = None,
    settings: Mapping[str, str] | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> Iterator[str]:
    """Its URL. `meanwhile` is called while it starts."""
    with tempfile.TemporaryDirectory(prefix="vecurve-") as directory:
        environment = {
            name: value for name, value in os.environ.items() if name not in SHARED_SETTINGS
        }
        environment |= {"VECURVE_DATA_DIR": directory, **(settings or {})}
        command = python_module(
            "service", "serve", "--port", 0, *([] if workers is None else ["--workers", workers])
        )
        log = Path(directory) / "serve.log"
        with (
            log.open("wb") as errors,
            subprocess.Popen(
                tethered(command),
                env=environment,
                stdout=subprocess.PIPE,
                stderr=errors,
                start_new_session=True,
            ) as process,
        ):
            try:
                meanwhile()
                announcement = process.stdout.readline().decode().split() if process.stdout else []
                if not announcement:
                    last = log.read_text().strip().rpartition("\n")[2]
                    raise RefusalError(
                        "service_failed", f"The private service did not start: {last}", 503
                    )
                yield announcement[-1]
            finally:
                stop(process, 2 * GRACE_SECONDS, by=ABANDON)
