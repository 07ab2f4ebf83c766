"""Batches, whose jobs give way to their owner's others."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    in_bulk = sa.Column("in_bulk", sa.Boolean, nullable=False, server_default=sa.false())
    op.add_column("jobs", in_bulk)
    op.create_index(
        "ix_jobs_owner_in_bulk_created_at",
        "jobs",
        ["owner", "in_bulk", "created_at"],
        postgresql_where=sa.text("status = 'queued'"),
    )

    job = sa.ForeignKey("jobs.id", name="fk_batches_job_id", ondelete="CASCADE")
    now = sa.func.clock_timestamp()
    op.create_table(
        "batches",
        sa.Column("id", sa.Text),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("job_id", sa.Text, job, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("scenario_ids", JSONB, nullable=False),
        sa.Column("rows", JSONB, nullable=False),
        sa.Column("notes", JSONB, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=now),
        sa.PrimaryKeyConstraint("id", name="pk_batches"),
    )
    op.create_index("ix_batches_owner_created_at", "batches", ["owner", "created_at"])
    op.create_index("ix_batches_job_id", "batches", ["job_id"])
