"""Scenarios that are posted, followed and deleted together, under one parent job."""

from collections.abc import Sequence
from datetime import datetime
from typing import TypeVar

from pydantic import Field
from sqlalchemy import ForeignKey, delete, select
from sqlalchemy.orm import Mapped, Session, mapped_column

from app.api.paging import PageRequest
from app.jobs.accept import Accepted, withdraw_work
from app.jobs.models import Job, Status
from app.jobs.queue import add_job, new_job, statuses
from app.scenarios.models import Scenario
from app.storage.base import Owned, among, find_owned, lock_owner, new_id
from app.storage.database import transaction
from app.storage.notifications import listener


class Group(Owned):
    __abstract__ = True

    job_id: Mapped[str] = mapped_column(ForeignKey(Job.id, ondelete="CASCADE"), index=True)
    name: Mapped[str | None]
    scenario_ids: Mapped[list[str]]  # in order; a scenario may have been deleted since


class GroupSummary(Accepted):
    name: str | None
    status: Status = Field(description="Its job is queued until every scenario's has ended.")
    created_at: datetime


Summary = TypeVar("Summary", bound=GroupSummary)


def enqueue_parent(session: Session, owner: str, kind: str, route: str, *, parts: int) -> Job:
    """Its `subject_id` is the id for the group's row."""
    group_id = new_id()
    links = {kind: f"{route}/{group_id}", "result": f"{route}/{group_id}/frontier"}
    job = new_job(
        owner=owner, kind=kind, subject_id=group_id, links=links, cost_seconds=0, total=parts
    )
    return add_job(session, job)


def list_groups(
    model: type[Group], summary: type[Summary], owner: str, paging: PageRequest
) -> tuple[list[Summary], str | None]:
    with transaction() as session:
        groups, cursor = paging.fetch(session, model, owner)
        return summaries(session, groups, summary), cursor


def summaries(session: Session, groups: Sequence[Group], summary: type[Summary]) -> list[Summary]:
    status = statuses(session, [each.job_id for each in groups])
    stored = ("id", "job_id", "name", "created_at")
    return [
        summary(status=status[each.job_id], **{name: getattr(each, name) for name in stored})
        for each in groups
    ]


def members_of(session: Session, group: Group) -> list[Scenario]:
    """In order, without those that have been deleted."""
    ids = group.scenario_ids
    found = session.scalars(select(Scenario).where(among(Scenario.id, ids)))
    return sorted(found, key=lambda scenario: ids.index(scenario.id))


def delete_group(model: type[Group], group_id: str, owner: str) -> None:
    """With its scenarios, whose unfinished jobs are cancelled."""
    with transaction() as session:
        lock_owner(session, owner)
        group = find_owned(session, model, group_id, owner)
        # Jobs first: a worker that is storing a result takes its locks in the same order.
        withdraw_work(session, Job.id == group.job_id)
        withdraw_work(session, among(Job.scenario_id, group.scenario_ids))
        session.execute(delete(Scenario).where(among(Scenario.id, group.scenario_ids)))
        session.execute(delete(model).filter_by(id=group_id))
    listener.forget()
