"""Job metrics are read from Postgres, so every API reports the same and workers need no port."""

from collections.abc import Iterator
from datetime import timedelta

from prometheus_client import REGISTRY, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Float, cast, func, select
from sqlalchemy.orm import Session

from app.jobs.models import Job
from app.jobs.sweeper import process_is_alive
from app.settings import settings
from app.storage.database import transaction
from app.storage.disk import free_bytes

_QUANTILES = (0.5, 0.95, 1.0)


def metrics_text() -> bytes:
    return generate_latest(_JobMetrics()) + generate_latest(REGISTRY)


class _JobMetrics(Collector):
    def collect(self) -> list[GaugeMetricFamily]:
        with transaction() as session:
            return [*_present(session), *_last_hour(session)]


def _present(session: Session) -> Iterator[GaugeMetricFamily]:
    queued, count = Job.status == "queued", select(func.count())
    oldest = func.extract("epoch", func.now() - func.min(Job.created_at))
    for name, meaning, query in (
        ("queue_depth", "Jobs waiting for a worker.", count.where(queued)),
        ("oldest_queued_job_age_seconds", "0 if none is queued.", select(oldest).where(queued)),
        ("jobs_running", "Jobs being computed.", count.where(Job.status == "running")),
        ("worker_processes", "Live worker processes.", count.where(process_is_alive())),
    ):
        yield GaugeMetricFamily(f"tontine_{name}", meaning, float(session.scalar(query) or 0))
    if folder := settings().database_disk:
        yield GaugeMetricFamily(
            "tontine_disk_free_bytes", "On the database's disk.", free_bytes(folder)
        )


def _last_hour(session: Session) -> Iterator[GaugeMetricFamily]:
    recent = Job.finished_at > func.now() - timedelta(hours=1)
    for name, meaning, measure in (
        ("job_failures", "Jobs that failed", func.count().filter(Job.status == "failed")),
        ("lost_attempts", "Attempts cut short, of jobs that ended", func.sum(Job.lost_attempts)),
    ):
        value = session.scalar(select(measure).where(recent)) or 0
        yield GaugeMetricFamily(f"tontine_{name}", f"{meaning} in the last hour.", value)

    ended = GaugeMetricFamily(
        "tontine_jobs_ended", "Jobs that ended in the last hour.", labels=["kind", "status"]
    )
    counts = select(Job.kind, Job.status, func.count()).where(recent).group_by(Job.kind, Job.status)
    for kind, status, count in session.execute(counts):
        ended.add_metric([kind, status], count)
    yield ended

    durations = GaugeMetricFamily(
        "tontine_job_duration_seconds",
        "Running time of the jobs computed in the last hour.",
        labels=["kind", "quantile"],
    )
    seconds = cast(func.extract("epoch", Job.finished_at - Job.started_at), Float)
    quantiles = (func.percentile_cont(each).within_group(seconds) for each in _QUANTILES)
    computed = select(Job.kind, *quantiles).where(
        recent, Job.status == "succeeded", Job.attempt > 0
    )
    for kind, *values in session.execute(computed.group_by(Job.kind)):
        for quantile, value in zip(_QUANTILES, values, strict=True):
            durations.add_metric([kind, f"{quantile:g}"], value)
    yield durations
