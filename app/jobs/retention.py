"""Deletes old data."""

from datetime import timedelta

from sqlalchemy import ColumnElement, Table, delete, func, or_, select
from sqlalchemy.orm import Session

from app.jobs.accept import withdraw_work
from app.jobs.models import Job
from app.storage.base import all_tables, owned_tables


def purge(session: Session, age: timedelta, owner: str | None) -> dict[str, int]:
    """Delete the owned rows older than `age`, and count them. Their results go by cascade."""

    def is_old(table: Table) -> ColumnElement[bool]:
        old = table.c.created_at < func.now() - age
        return old if owner is None else old & (table.c.owner == owner)

    schema = all_tables()
    scenarios = schema.tables["scenarios"]
    of_old_scenario = Job.scenario_id.in_(select(scenarios.c.id).where(is_old(scenarios)))
    withdraw_work(session, or_(is_old(schema.tables["jobs"]), of_old_scenario))

    owned = owned_tables()
    deleted = {}
    for table in filter(owned.__contains__, reversed(schema.sorted_tables)):
        gone = delete(table).where(is_old(table)).returning(table.c.id).cte()
        deleted[table.name] = session.scalars(select(func.count()).select_from(gone)).one()
    return deleted
