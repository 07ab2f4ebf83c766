"""Batches. Their results are those of their scenarios."""

from typing import Any

from sqlalchemy import Index
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from app.scenarios.groups import Group


class Batch(Group):
    __tablename__ = "batches"
    __table_args__ = (Index(None, "owner", "created_at"),)

    # Each has `line` and `name`, and a `scenario_id` or else `errors`.
    rows: Mapped[list[dict[str, Any]]] = mapped_column(JSONB, deferred=True)
    notes: Mapped[list[str]]
