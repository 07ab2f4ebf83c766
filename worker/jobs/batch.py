"""Ends a batch. It is claimed only when each client's job has ended, and succeeds however they
did: the batch's table says what became of each."""

from worker.running import RunningJob, Save


def run(job: RunningJob) -> Save:
    return lambda session: None
