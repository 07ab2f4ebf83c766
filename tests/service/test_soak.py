"""500 jobs from 20 clients, through faults that come in pairs and last longer than any job."""

import os
import random
import signal
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from app.jobs.models import Job
from app.scenarios.models import Point
from tests.service.scenarios import solved_here, tiny
from tests.stack import eventually
from tests.stack_parts import frozen, send_signal, without

SEED = int(os.environ.get("TONTINE_TEST_SEED", 0))
CLIENTS = 20
JOBS_A_ROUND = 5
OUTAGE_SECONDS = 3


@contextmanager
def down(worker):
    worker.kill()
    try:
        yield
    finally:
        worker.start()


@contextmanager
def signalled(worker, role, number):
    """Nothing is undone: the worker must mend this itself."""
    send_signal(eventually(lambda: worker.pids(role))[:1], number)
    yield


def in_pairs(faults):
    """The pair that once stalled a worker for good, and then every fault once."""
    names = random.Random(SEED).sample(sorted(faults), len(faults))
    drawn = zip(names[::2], names[1::2], strict=True)
    return [
        ("process killed", "broker killed"),
        *(sorted(pair, key=list(faults).index) for pair in drawn),
    ]


def stops_all_work(pair):
    return "database stopped" in pair or set(pair) == {"worker killed", "worker frozen"}


def insist(client, method, path, **options):
    """The answer's JSON, asked for again while the database is away."""

    def answer():
        response = client.request(method, path, **options)
        return response.status_code != 503 and response

    return eventually(answer).raise_for_status().json()


def test_no_job_is_lost_doubled_or_stuck(deploy, servers):
    postgres, broker = servers
    # In an order in which any two can begin.
    faults = {
        "process killed": lambda: signalled(second, "jobs", signal.SIGKILL),
        "consumer frozen": lambda: signalled(first, "consumer", signal.SIGSTOP),
        "worker killed": lambda: down(first),
        "worker frozen": lambda: frozen(second),
        "broker killed": lambda: without(broker, kill=True),
        "broker frozen": lambda: frozen(broker) if broker.running else ExitStack(),
        "database stopped": lambda: without(postgres),
        "consumer killed": lambda: signalled(second, "consumer", signal.SIGKILL),
    }
    pairs = in_pairs(faults)
    rounds = [threading.Event() for _ in pairs]

    def advise(client):
        submitted = []
        for started in rounds:
            started.wait()
            for scenario in (tiny(kappas=[0.5, 1, 2]) for _ in range(JOBS_A_ROUND)):
                once = {"Idempotency-Key": str(uuid.uuid4())}
                accepted = insist(client, "POST", "/v1/scenarios", json=scenario, headers=once)
                submitted.append((scenario, client, accepted["id"]))
        return submitted

    with (
        deploy(lease_seconds=4) as parts,
        ThreadPoolExecutor(CLIENTS) as pool,
        ExitStack() as ending,
    ):
        first, second = parts.start_worker(), parts.start_worker()
        api = parts.start_api()
        bystander = parts.new_owner(api)
        solved = [bystander.solve(tiny(kappas=[0.5, 1, 2]))]
        advisors = [pool.submit(advise, parts.new_owner(api)) for _ in range(CLIENTS)]
        for started in rounds:
            ending.callback(started.set)
        for number, (started, pair) in enumerate(zip(rounds, pairs, strict=True)):
            print(f"Seed {SEED}, round {number}: {pair}")
            started.set()
            # Half way through the round's submissions, so that the faults land among them.
            half_way = (number + 0.5) * CLIENTS * JOBS_A_ROUND
            eventually(lambda n=half_way: len(parts.scalars(Job.id, where=True)) > n)
            with ExitStack() as outage:
                for name in pair:
                    outage.enter_context(faults[name]())
                time.sleep(OUTAGE_SECONDS)
                if not stops_all_work(pair):
                    solved.append(bystander.solve(tiny(kappas=[0.5, 1, 2])))

        submitted = [each for advisor in advisors for each in advisor.result()]
        jobs = len(submitted) + len(solved)
        eventually(lambda: not parts.scalars(Job.id, where=Job.finished_at.is_(None)))
        assert len(submitted) == 500
        assert parts.scalars(Job.status, where=True) == ["succeeded"] * jobs
        assert len(parts.scalars(Point.scenario_id, where=True)) == 3 * jobs
        for scenario, client, scenario_id in submitted:
            frontier = insist(client, "GET", f"/v1/scenarios/{scenario_id}/frontier")
            assert frontier["points"] == solved_here(scenario)
        eventually(lambda: parts.consumers() == 2 and bystander.get("/readyz").is_success)
