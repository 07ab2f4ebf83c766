"""A job says how much memory it needs, and a worker's process how much it can give."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column(
        "jobs", sa.Column("memory_bytes", sa.BigInteger, nullable=False, server_default="0")
    )
    op.add_column("worker_processes", sa.Column("largest_job_bytes", sa.BigInteger))
