"""The client."""

import io
import math
import os
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Self
from urllib.parse import quote

from vecurve.replies import Dataset, Job, JobError, Json
from vecurve.transport import Transport

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_URL = "http://127.0.0.1:8000"


class Client:
    """`url` and `api_key` default to VECURVE_URL and VECURVE_API_KEY.

    Calls are retried for `retry_seconds` while the service is away or busy. A submission carries
    an idempotency key, so a retry never makes a second job.
    """

    def __init__(
        self, url: str | None = None, api_key: str | None = None, *, retry_seconds: float = 60
    ) -> None:
        self._transport = Transport(
            url or os.environ.get("VECURVE_URL") or DEFAULT_URL,
            api_key or os.environ.get("VECURVE_API_KEY"),
            retry_seconds,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    def upload(self, file: str | os.PathLike[str] | bytes, **options: str | int | None) -> Dataset:
        """`options` are the route's: name, sheet, header_row, encoding, separator, decimal."""
        if not isinstance(file, bytes):
            options, file = {"name": Path(file).name} | options, Path(file).read_bytes()
        query = {name: value for name, value in options.items() if value is not None}
        reply = self._transport.call(
            "POST", "/v1/datasets", repeatable=False, content=file, params=query
        )
        return Dataset._of(reply.json())

    def check(self, request: Json, dataset: Dataset | str | None = None) -> Json:
        """What the analysis would be run on, without running it."""
        return self._check("/v1/analyses", _on(request, dataset))

    def check_correlates(self, request: Json, dataset: Dataset | str | None = None) -> Json:
        """What each marker would be fitted on, without fitting it."""
        return self._check("/v1/correlates", _on(request, dataset))

    def submit(
        self,
        request: Json,
        dataset: Dataset | str | None = None,
        *,
        idempotency_key: str | None = None,
    ) -> Job:
        return self._submit("/v1/analyses", _on(request, dataset), idempotency_key)

    def correlate(
        self,
        request: Json,
        dataset: Dataset | str | None = None,
        *,
        idempotency_key: str | None = None,
    ) -> Job:
        """Correlates of risk and controlled efficacy, for a panel of markers."""
        return self._submit("/v1/correlates", _on(request, dataset), idempotency_key)

    def simulate(self, request: Json, *, idempotency_key: str | None = None) -> Job:
        return self._submit("/v1/simulations", request, idempotency_key)

    def job(self, job: Job | str, *, wait: int = 0) -> Job:
        """With `wait`, the answer comes when the job ends, or after so many seconds."""
        return Job._of(
            self._transport.call(
                "GET", _path("jobs", job), headers={"Prefer": f"wait={wait}"}
            ).json()
        )

    def jobs(self, *, status: str | None = None) -> Iterator[Job]:
        """The newest first."""
        query = {"status": status} if status else {}
        while True:
            page = self._transport.call("GET", "/v1/jobs", params=query).json()
            yield from map(Job._of, page["items"])
            if page["next"] is None:
                return
            query["cursor"] = page["next"]

    def wait(
        self,
        job: Job | str,
        *,
        timeout: float | None = None,
        on_progress: Callable[[Job], object] | None = None,
    ) -> Job:
        """The job once it has succeeded. Raises `JobError` if it has not, or `TimeoutError`."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            left = deadline - time.monotonic()
            job = self.job(job, wait=max(0, math.ceil(min(left, 1 if on_progress else 30))))
            if on_progress:
                on_progress(job)
            if job.status == "succeeded":
                return job
            if job.finished:
                raise JobError(
                    job.error or {"code": "cancelled", "detail": f"Job {job.id} was cancelled."}
                )
            if time.monotonic() >= deadline:
                raise TimeoutError(
                    f"Job {job.id} is still {job.status}. It goes on; wait again or cancel it."
                )

    def result(self, job: Job | str) -> Json:
        return dict(self._transport.call("GET", f"{_path('jobs', job)}/result").json())

    def curves(self, job: Job | str) -> "pd.DataFrame":
        """One row for each subgroup, quantity and grid point. Read the result's warnings too."""
        import pandas as pd

        table = io.BytesIO(self.download(job, "curves.csv"))
        # A marker may well be named NA.
        return pd.read_csv(table, dtype={"name": str}, keep_default_na=False, na_values=[""])

    def download(
        self, job: Job | str, file: str, *, name: str | None = None, marker: str | None = None
    ) -> bytes:
        """A table such as `curves.csv`, `report.html`, or `figure.svg` (`.png`, `.pdf`).

        `name` picks the figure, and `marker` draws one marker of a panel alone.
        """
        query = {field: value for field, value in (("name", name), ("marker", marker)) if value}
        return self._transport.call(
            "GET", f"{_path('jobs', job)}/{quote(file, safe='')}", params=query
        ).content

    def cancel(self, job: Job | str) -> Job:
        return Job._of(self._transport.call("POST", f"{_path('jobs', job)}/cancel").json())

    def delete_job(self, job: Job | str) -> None:
        self._transport.call("DELETE", _path("jobs", job), repeatable=False)

    def delete_dataset(self, dataset: Dataset | str) -> None:
        self._transport.call("DELETE", _path("datasets", dataset), repeatable=False)

    def usage(self) -> Json:
        """What this key has stored, its quota, and how long things are kept."""
        return dict(self._transport.call("GET", "/v1/usage").json())

    def _check(self, path: str, request: Json) -> Json:
        return dict(self._transport.call("POST", f"{path}/check", json=request).json())

    def _submit(self, path: str, request: Json, idempotency_key: str | None) -> Job:
        headers = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        return Job._of(self._transport.call("POST", path, json=request, headers=headers).json())


def _id(item: Job | Dataset | str) -> str:
    return item if isinstance(item, str) else item.id


def _path(collection: str, item: Job | Dataset | str) -> str:
    return f"/v1/{collection}/{quote(_id(item), safe='').replace('.', '%2E') or '-'}"


def _on(request: Json, dataset: Dataset | str | None) -> Json:
    return request if dataset is None else request | {"dataset_id": _id(dataset)}
