"""Lists, reads and deletes what an owner has posted for a job: a scenario, a batch, and so on."""

from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel
from sqlalchemy import ColumnElement, ForeignKey, delete
from sqlalchemy.orm import Mapped, Session, mapped_column

from app.api.paging import Page, PageRequest
from app.jobs.accept import withdraw_work
from app.jobs.models import Job
from app.jobs.queue import statuses
from app.storage.base import Owned, find_owned, lock_owner
from app.storage.database import transaction
from app.storage.notifications import listener


class Subject(Owned):
    """The row that says what its job is to compute."""

    __abstract__ = True
    is_cached: ClassVar[bool] = False  # whether an `AccessCache` may hold something of it

    job_id: Mapped[str] = mapped_column(ForeignKey(Job.id, ondelete="CASCADE"), index=True)

    def remove_dependents(self, session: Session) -> None:
        """What must go with it, beyond its own job and what the database cascades to."""


Row = TypeVar("Row", bound=Subject)
Summary = TypeVar("Summary", bound=BaseModel)


def list_subjects(
    model: type[Subject],
    summary: type[Summary],
    owner: str,
    paging: PageRequest,
    *conditions: ColumnElement[bool],
) -> Page[Summary]:
    with transaction() as session:
        rows, cursor = paging.fetch(session, model, owner, *conditions)
        items = summaries_of(session, rows, summary)
    return Page[summary](items=items, next_cursor=cursor)  # type: ignore[valid-type]


def find_subject(
    session: Session, model: type[Row], summary: type[BaseModel], row_id: str, owner: str
) -> tuple[Row, dict[str, Any]]:
    """The row, and its summary's fields."""
    row = find_owned(session, model, row_id, owner)
    return row, dict(summaries_of(session, [row], summary)[0])


def summaries_of(
    session: Session, rows: Sequence[Subject], summary: type[Summary]
) -> list[Summary]:
    """`status` is the job's. Any other field is from the row's `spec`, or else is a column."""
    status = statuses(session, (row.job_id for row in rows))

    def summarise(row: Subject) -> Summary:
        known = getattr(row, "spec", {}) | {"status": status[row.job_id]}
        fields = {n: known[n] if n in known else getattr(row, n) for n in summary.model_fields}
        return summary.model_construct(**fields)

    return [summarise(row) for row in rows]


def delete_subject(model: type[Subject], row_id: str, owner: str) -> None:
    with transaction() as session:
        remove_subject(session, model, row_id, owner)
    if model.is_cached:
        listener.forget()  # now: the trigger's news could come after the caller's next request


def remove_subject(session: Session, model: type[Subject], row_id: str, owner: str) -> None:
    """Its unfinished jobs are cancelled."""
    lock_owner(session, owner)
    row = find_owned(session, model, row_id, owner)
    # Jobs first: a worker that is storing a result takes its locks in the same order.
    withdraw_work(session, Job.id == row.job_id)
    row.remove_dependents(session)
    session.execute(delete(model).filter_by(id=row_id))
