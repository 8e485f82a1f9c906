"""Keys, datasets, jobs and their units of work."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _identity(table: str) -> list[Any]:
    return [
        _required("id", sa.String(32)),
        _required("created_at", sa.Double),
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
    ]


def _part_of_job(table: str, *key: str) -> list[Any]:
    return [
        _required("job_id", sa.String(32)),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name=f"fk_{table}_job_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("job_id", *key, name=f"pk_{table}"),
    ]


def upgrade() -> None:
    op.create_table(
        "api_keys",
        *_identity("api_keys"),
        _required("name", sa.String(100)),
        _required("digest", sa.String(64)),
        sa.Column("revoked_at", sa.Double),
        sa.UniqueConstraint("digest", name="uq_api_keys_digest"),
    )
    active = sa.text("revoked_at IS NULL")
    op.create_index(
        "ix_api_keys_name",
        "api_keys",
        ["name"],
        unique=True,
        sqlite_where=active,
        postgresql_where=active,
    )

    op.create_table(
        "datasets",
        *_identity("datasets"),
        _required("owner", sa.String(32)),
        sa.Column("name", sa.String(255)),
        _required("sha256", sa.String(64)),
        _required("size", sa.BigInteger),
        _required("inline", sa.Boolean),
        _required("options", sa.JSON),
        _required("description", sa.JSON),
        _required("content", sa.LargeBinary),
    )
    op.create_index("ix_datasets_owner_created_at", "datasets", ["owner", "created_at"])

    op.create_table(
        "jobs",
        *_identity("jobs"),
        _required("owner", sa.String(32)),
        _required("kind", sa.String(16)),
        _required("status", sa.String(16)),
        sa.Column("dataset_id", sa.String(32)),
        sa.Column("idempotency_key", sa.String(255)),
        _required("request_digest", sa.String(64)),
        *(
            _required(name, sa.Integer)
            for name in ("done", "total", "chunks", "chunks_released", "chunks_done")
        ),
        sa.Column("error", sa.JSON),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.ForeignKeyConstraint(
            ["dataset_id"], ["datasets.id"], name="fk_jobs_dataset_id", ondelete="SET NULL"
        ),
        sa.UniqueConstraint("owner", "idempotency_key", name="uq_jobs_owner_idempotency_key"),
    )
    op.create_index("ix_jobs_owner_created_at", "jobs", ["owner", "created_at"])
    op.create_index("ix_jobs_status_owner", "jobs", ["status", "owner"])
    op.create_index("ix_jobs_dataset_id", "jobs", ["dataset_id"])

    op.create_table(
        "job_files",
        *_part_of_job("job_files", "name"),
        _required("name", sa.String(16)),
        _required("content", sa.LargeBinary),
    )

    op.create_table(
        "units",
        *_part_of_job("units", "stage", "number"),
        _required("stage", sa.String(16)),
        _required("number", sa.Integer),
        _required("status", sa.String(16)),
        _required("attempts", sa.Integer),
        sa.Column("lease", sa.String(32)),
        sa.Column("holder", sa.String(32)),
        _required("due_at", sa.Double),
        sa.Column("output", sa.LargeBinary),
    )
    op.create_index("ix_units_status_due_at", "units", ["status", "due_at"])

    counters = op.create_table(
        "counters",
        _required("name", sa.String(32)),
        _required("value", sa.BigInteger),
        sa.PrimaryKeyConstraint("name", name="pk_counters"),
    )
    op.bulk_insert(counters, [{"name": "replicates", "value": 0}, {"name": "retries", "value": 0}])
