"""Scenarios and their frontiers' points."""

from typing import Any

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, Session, mapped_column

from app.jobs.accept import withdraw_work
from app.jobs.models import Job
from app.jobs.subjects import Subject
from app.storage.base import Base


class Scenario(Subject):
    __tablename__ = "scenarios"
    __table_args__ = (Index(None, "owner", "created_at"),)
    is_cached = True

    spec: Mapped[dict[str, Any]]
    # As resolved on arrival, so that a later change to a preset or a table changes no result.
    market: Mapped[dict[str, Any]]
    mortality: Mapped[dict[str, Any] | None]
    spouse_mortality: Mapped[dict[str, Any] | None]
    warnings: Mapped[list[str]]
    fingerprint: Mapped[str] = mapped_column(index=True)  # of all that decides the result
    engine_version: Mapped[str]
    # The `Point.scenario_id` of its result: its own id, or that of the twin solved first.
    solved_as: Mapped[str] = mapped_column(index=True)

    def remove_dependents(self, session: Session) -> None:
        withdraw_work(session, Job.scenario_id == self.id)


class Point(Base):
    """Twin scenarios share their points, which a trigger deletes with the last of them."""

    __tablename__ = "points"

    scenario_id: Mapped[str] = mapped_column(primary_key=True)  # it may have been deleted since
    index: Mapped[int] = mapped_column(primary_key=True)
    summary: Mapped[dict[str, Any]]  # a `PointSummary`
    control: Mapped[bytes] = mapped_column(deferred=True)  # see app.storage.arrays
    timeline: Mapped[bytes] = mapped_column(deferred=True)
