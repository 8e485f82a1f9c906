"""The tables. Times are seconds since 1970; `owner` is a key's id, or empty without keys."""

import enum
import uuid
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    LargeBinary,
    MetaData,
    String,
    Table,
    UniqueConstraint,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from service.store.database import Now

NOBODY = ""


class Status(enum.StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Stage(enum.StrEnum):
    FIT = "fit"
    CHUNK = "chunk"
    SUMMARY = "summary"


def new_id() -> str:
    return uuid.uuid4().hex


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map = {
        float: Double,
        bytes: LargeBinary,
        dict[str, Any]: JSON(none_as_null=True),
    }


class Created(Base):
    __abstract__ = True
    __mapper_args__ = {"eager_defaults": True}

    id: Mapped[str] = mapped_column(String(32), primary_key=True, default=new_id)
    created_at: Mapped[float] = mapped_column(default=Now())


class Owned(Created):
    __abstract__ = True

    owner: Mapped[str] = mapped_column(String(32))


class ApiKey(Created):
    __tablename__ = "api_keys"
    __table_args__ = (
        Index(
            None,
            "name",
            unique=True,
            sqlite_where=text("revoked_at IS NULL"),
            postgresql_where=text("revoked_at IS NULL"),
        ),
    )

    name: Mapped[str] = mapped_column(String(100))
    digest: Mapped[str] = mapped_column(String(64), unique=True)
    revoked_at: Mapped[float | None]


class Dataset(Owned):
    __tablename__ = "datasets"
    __table_args__ = (Index(None, "owner", "created_at"),)

    name: Mapped[str | None] = mapped_column(String(255))
    sha256: Mapped[str] = mapped_column(String(64))
    size: Mapped[int] = mapped_column(BigInteger)
    inline: Mapped[bool]
    options: Mapped[dict[str, Any]]
    description: Mapped[dict[str, Any]]
    content: Mapped[bytes] = mapped_column(deferred=True)


class Job(Owned):
    __tablename__ = "jobs"
    __table_args__ = (
        Index(None, "owner", "created_at"),
        Index(None, "status", "owner"),
        UniqueConstraint("owner", "idempotency_key"),
    )

    kind: Mapped[str] = mapped_column(String(16))
    status: Mapped[str] = mapped_column(String(16))
    dataset_id: Mapped[str | None] = mapped_column(
        ForeignKey("datasets.id", ondelete="SET NULL"), index=True
    )
    idempotency_key: Mapped[str | None] = mapped_column(String(255))
    request_digest: Mapped[str] = mapped_column(String(64))
    done: Mapped[int] = mapped_column(default=0)
    total: Mapped[int]
    chunks: Mapped[int]
    chunks_released: Mapped[int] = mapped_column(default=0)
    chunks_done: Mapped[int] = mapped_column(default=0)
    error: Mapped[dict[str, Any] | None]
    started_at: Mapped[float | None]
    finished_at: Mapped[float | None]


class JobReadings(Base):
    """The second dataset of a job that has one."""

    __tablename__ = "job_readings"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    dataset_id: Mapped[str] = mapped_column(
        ForeignKey("datasets.id", ondelete="CASCADE"), index=True
    )


class JobFile(Base):
    """Apart from the job, whose row is read at every poll and rewritten at every chunk."""

    __tablename__ = "job_files"

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str] = mapped_column(String(16), primary_key=True)
    content: Mapped[bytes]


class Unit(Base):
    """A piece of an unfinished job: queued, running under a lease, or succeeded."""

    __tablename__ = "units"
    __table_args__ = (Index(None, "status", "due_at"),)

    job_id: Mapped[str] = mapped_column(ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)
    stage: Mapped[str] = mapped_column(String(16), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    status: Mapped[str] = mapped_column(String(16))
    attempts: Mapped[int] = mapped_column(default=0)
    lease: Mapped[str | None] = mapped_column(String(32))
    holder: Mapped[str | None] = mapped_column(String(32))
    due_at: Mapped[float]
    """While queued, when it was last published; while running, when its lease runs out."""
    output: Mapped[bytes | None] = mapped_column(deferred=True)


class Counter(Base):
    """Totals for the metrics, which must outlive the jobs and processes that add to them."""

    __tablename__ = "counters"

    name: Mapped[str] = mapped_column(String(32), primary_key=True)
    value: Mapped[int] = mapped_column(BigInteger)


RESERVE = Table("reserve", Base.metadata, Column("filler", String(400), nullable=False))
"""Only takes up room; see `service.store.postgresql`. It has no index, which would need room to
be emptied."""
