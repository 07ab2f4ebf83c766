"""The long poll. It holds no thread and no connection while it waits."""

import asyncio
import threading
import time
from contextlib import suppress

from starlette.concurrency import run_in_threadpool

from app.access.turns import standing_aside
from app.jobs.models import UNFINISHED, Job
from app.jobs.queue import with_progress
from app.storage.base import find_owned
from app.storage.database import transaction
from app.storage.notifications import listener

stopping = threading.Event()
"""Set when the API shuts down, so that long polls answer and let it."""

_TICK_SECONDS = 1.0


async def wait_for_job(job_id: str, owner: str, seconds: float) -> Job:
    """The job as soon as it has ended, or as it is when the time is up."""

    def load() -> Job:
        with transaction() as session:
            return with_progress(session, find_owned(session, Job, job_id, owner))

    give_up_at = time.monotonic() + seconds

    def time_left() -> float:
        return 0 if stopping.is_set() else give_up_at - time.monotonic()

    async with standing_aside():
        with listener.job_ended(job_id) as ended:
            while True:
                ended.clear()
                generation = listener.generation
                job = await run_in_threadpool(load)
                if job.status not in UNFINISHED or time_left() <= 0:
                    return job
                while not ended.is_set() and time_left() > 0:
                    with suppress(TimeoutError):
                        await asyncio.wait_for(ended.wait(), min(time_left(), _TICK_SECONDS))
                    if generation is None or generation != listener.generation:
                        break  # the listener may have missed the news
