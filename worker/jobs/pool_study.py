"""Simulates a described pool."""

from sqlalchemy import update
from sqlalchemy.orm import Session

from app.mortality.resolve import ResolvedMortality
from app.pools.models import PoolStudy
from app.pools.schemas import PoolStudySpec
from app.pools.studies import run_study
from app.storage.as_stored import as_stored
from app.storage.base import find_owned
from app.storage.database import transaction
from worker.running import RunningJob, Save


def run(job: RunningJob) -> Save:
    with transaction() as session:
        study = find_owned(session, PoolStudy, job.subject_id, job.owner)
    result = run_study(
        as_stored(PoolStudySpec, study.spec),
        {sex: ResolvedMortality(**fields) for sex, fields in study.mortality.items()},
        warnings=study.warnings,
        threads=job.threads,
        progress=job.progress,
    ).model_dump(mode="json")

    def save(session: Session) -> None:
        session.execute(update(PoolStudy).filter_by(id=study.id).values(result=result))

    return save
