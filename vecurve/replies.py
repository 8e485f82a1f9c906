"""What the service answers."""

from dataclasses import dataclass
from typing import Any, Self

Json = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Dataset:
    id: str
    rows: int
    columns: list[Json]
    parsing: Json

    @classmethod
    def _of(cls, reply: Json) -> Self:
        return cls(
            id=reply["id"], rows=reply["rows"], columns=reply["columns"], parsing=reply["parsing"]
        )


@dataclass(frozen=True, kw_only=True)
class Job:
    id: str
    kind: str
    status: str
    done: int
    total: int
    error: Json | None
    created_at: str

    @classmethod
    def _of(cls, reply: Json) -> Self:
        named = {name: reply[name] for name in ("id", "kind", "status", "error", "created_at")}
        return cls(**named, done=reply["progress"]["done"], total=reply["progress"]["total"])

    @property
    def finished(self) -> bool:
        return self.status not in ("queued", "running")


class VecurveError(Exception):
    """Base of the client's errors. `problem` is the service's RFC 9457 document."""

    def __init__(self, problem: Json) -> None:
        super().__init__(problem["detail"])
        self.problem = problem
        self.code: str = problem["code"]


class ServiceError(VecurveError):
    """The service refused a call, or could not be reached (the code is then `unreachable`)."""


class JobError(VecurveError):
    """A job failed, or was cancelled (the code is then `cancelled`)."""
