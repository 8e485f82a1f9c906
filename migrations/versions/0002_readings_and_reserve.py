"""The dataset that a job takes its readings from, and PostgreSQL's reserve of space."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "job_readings",
        sa.Column("job_id", sa.String(32), nullable=False),
        sa.Column("dataset_id", sa.String(32), nullable=False),
        sa.PrimaryKeyConstraint("job_id", name="pk_job_readings"),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name="fk_job_readings_job_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["dataset_id"], ["datasets.id"], name="fk_job_readings_dataset_id", ondelete="CASCADE"
        ),
    )
    op.create_index("ix_job_readings_dataset_id", "job_readings", ["dataset_id"])
    op.create_table("reserve", sa.Column("filler", sa.String(400), nullable=False))
