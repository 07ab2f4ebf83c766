"""Real processes are killed or frozen in mid-job. Each job still ends, once."""

import os
import signal
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import pytest
from sqlalchemy import text

from app.embedded.child import Child
from engine.jit import cache_root
from tests.service.scenarios import endless, points_of, slow, solved_here, tiny
from tests.stack import TONTINE, Client, environment, eventually
from tests.stack_parts import all_gone, family, frozen, send_signal, without

SLOW = slow()


@pytest.fixture(scope="module")
def parts(deploy):
    with deploy(lease_seconds=3, worker_processes=1, shutdown_grace_seconds=0) as deployment:
        yield deployment


@pytest.fixture(scope="module")
def lasting_worker(parts):
    return parts.start_worker()


@pytest.fixture(scope="module")
def api(parts, lasting_worker):
    return parts.start_api()


@pytest.fixture
def worker(lasting_worker):
    if not lasting_worker.running:
        lasting_worker.start()
    return lasting_worker


@pytest.fixture
def owner(parts, api, worker):
    return parts.new_owner(api)


@pytest.fixture(scope="module")
def undisturbed():
    return solved_here(SLOW)


def start(parts, owner, scenario):
    accepted = owner.submit("/v1/scenarios", scenario)
    return accepted, parts.process_running(accepted["job_id"])


def result(owner, accepted):
    job = owner.wait(accepted["job_id"])
    assert job["status"] == "succeeded", job
    return points_of(owner, accepted["id"])


def refused_writes(parts, job_id):
    return [event for event in parts.events(job_id) if event["event"].startswith("write refused")]


def test_a_killed_worker_process_is_replaced(parts, owner, undisturbed):
    accepted, pid = start(parts, owner, SLOW)
    os.kill(pid, signal.SIGKILL)
    assert result(owner, accepted) == undisturbed
    assert parts.job(accepted["job_id"]).lost_attempts >= 1


def test_a_killed_workers_job_goes_to_the_next_worker(parts, owner, worker, undisturbed):
    accepted, _ = start(parts, owner, SLOW)
    processes = family(worker.pid)
    os.kill(worker.pid, signal.SIGKILL)
    eventually(lambda: all_gone(processes))
    assert "worker" in eventually(lambda: owner.get("/readyz").json().get("detail"))
    worker.wait_or_kill()
    worker.start()
    assert result(owner, accepted) == undisturbed


def test_a_job_that_kills_its_worker_fails_after_three_attempts(parts, owner, worker):
    consumer = eventually(lambda: worker.pids("consumer"))
    job_id = owner.submit("/v1/scenarios", endless())["job_id"]
    for attempt in (1, 2, 3):
        os.kill(parts.process_running(job_id, attempt), signal.SIGKILL)
    job = owner.wait(job_id)
    assert (job["status"], job["attempts"]) == ("failed", 3)
    assert job["error"]["type"] == "urn:tontine:worker-lost"
    conflict = owner.get(job["links"]["result"])
    assert conflict.status_code == 409
    assert job["error"]["detail"] in conflict.json()["detail"]
    assert "tontine_job_failures 1.0" in owner.get("/metrics").text
    assert points_of(owner, owner.solve(tiny()))
    assert worker.pids("consumer") == consumer, "A consumer that hears its rings is left alone."


def test_a_frozen_workers_late_write_is_refused(parts, owner, worker, undisturbed):
    accepted, frozen_pid = start(parts, owner, SLOW)
    # Frozen while still reading its inputs, it would lose its connection and never come to write.
    eventually(lambda: parts.job(accepted["job_id"]).total > 1)
    with frozen(worker), ExitStack() as meanwhile:
        meanwhile.callback(parts.start_worker().kill)
        assert result(owner, accepted) == undisturbed
        finished = owner.wait(accepted["job_id"])
    assert eventually(lambda: refused_writes(parts, accepted["job_id"]))[0]["pid"] == frozen_pid
    assert owner.wait(accepted["job_id"]) == finished
    assert points_of(owner, accepted["id"]) == undisturbed


def test_the_brokers_contents_can_be_lost(parts, owner, servers, undisturbed):
    running, _ = start(parts, owner, SLOW)
    scenario = tiny()
    waiting = owner.submit("/v1/scenarios", scenario)
    with without(servers[1], kill=True):
        assert owner.get("/readyz").json()["checks"]["broker"] is False
    assert result(owner, running) == undisturbed
    assert result(owner, waiting) == solved_here(scenario)


def test_with_the_broker_down_work_is_accepted_and_runs(owner, servers):
    scenario = tiny()
    with without(servers[1], kill=True):
        assert points_of(owner, owner.solve(scenario)) == solved_here(scenario)


def test_jobs_that_end_in_a_broker_outage_do_not_stall_a_replaced_process(
    parts, api, owner, servers, request
):
    pair = parts.start_worker(worker_processes=2)
    request.addfinalizer(pair.kill)
    eventually(lambda: len(pair.pids("jobs")) == 2)
    killed = pair.pids("jobs")[0]
    os.kill(killed, signal.SIGKILL)
    eventually(lambda: len(set(pair.pids("jobs")) - {killed}) == 2)
    owners = [owner, parts.new_owner(api), parts.new_owner(api)]  # one for each process
    running = [start(parts, each, endless())[0] for each in owners]
    with without(servers[1], kill=True):
        for each, accepted in zip(owners, running, strict=True):
            each.post(f"/v1/jobs/{accepted['job_id']}/cancel")
            eventually(lambda job_id=accepted["job_id"]: refused_writes(parts, job_id))
    eventually(lambda: parts.consumers() == 2)
    running = [start(parts, each, endless())[0] for each in owners]
    for each, accepted in zip(owners, running, strict=True):
        each.post(f"/v1/jobs/{accepted['job_id']}/cancel")


def test_wedged_processes_are_replaced_and_only_a_job_process_delays_work(owner, worker):
    consumer, runner = (eventually(lambda r=role: worker.pids(r)) for role in ("consumer", "jobs"))
    send_signal(consumer, signal.SIGSTOP)
    assert points_of(owner, owner.solve(tiny()))

    send_signal(runner, signal.SIGSTOP)
    accepted = owner.submit("/v1/scenarios", tiny())
    eventually(lambda: not owner.get("/readyz").json()["checks"]["worker"])
    assert result(owner, accepted)
    assert worker.pids("jobs") != runner
    eventually(lambda: worker.pids("consumer") not in ([], consumer))


def test_a_worker_that_cannot_claim_is_not_ready(parts, owner):
    eventually(lambda: owner.get("/readyz").is_success)
    with parts.database.begin() as connection:
        connection.execute(text("SELECT pg_advisory_xact_lock(1, 2)"))  # the one that claims take
        eventually(lambda: not owner.get("/readyz").json()["checks"]["worker"])
    eventually(lambda: owner.get("/readyz").is_success)


def test_a_job_committed_but_never_announced_still_runs(parts, owner):
    # An API that cannot reach the broker stays between commit and publish until it is killed.
    doomed = parts.start_api(broker_url="redis+socket://" + str(parts.folder / "absent"))
    scenario = tiny()
    with Client(doomed.url, owner.key) as client:
        accepted = client.submit("/v1/scenarios", scenario)
    doomed.kill()
    assert result(owner, accepted) == solved_here(scenario)


def test_postgres_can_restart_and_meanwhile_answers_are_503(parts, owner, servers, undisturbed):
    accepted, _ = start(parts, owner, SLOW)
    with without(servers[0]):
        refused = owner.post("/v1/scenarios", json=tiny())
        assert (refused.status_code, refused.json()["type"]) == (503, "urn:tontine:unavailable")
        assert refused.headers["retry-after"]
        assert owner.get("/readyz").json()["checks"]["database"] is False
        assert owner.get("/healthz").status_code == 200
    assert result(owner, accepted) == undisturbed


def test_a_database_that_hangs_gives_503s_too(owner, servers):
    def answer_if_prompt():
        with suppress(httpx.TimeoutException):
            return owner.get("/v1/jobs", timeout=1)

    processes = family(servers[0].pid)
    try:
        for process in processes:
            process.suspend()
        assert eventually(answer_if_prompt).status_code == 503
        assert owner.get("/readyz").status_code == 503
    finally:
        for process in processes:
            process.resume()
    eventually(lambda: owner.get("/readyz").is_success)


def test_cancelling_stops_the_work_and_frees_the_process(parts, owner):
    accepted, pid = start(parts, owner, endless())
    queued = owner.submit("/v1/scenarios", tiny())
    assert owner.post(f"/v1/jobs/{queued['job_id']}/cancel").json()["status"] == "cancelled"
    eventually(lambda: owner.read(f"/v1/jobs/{accepted['job_id']}")["progress"]["total"] > 1)
    assert owner.post(f"/v1/jobs/{accepted['job_id']}/cancel").json()["status"] == "cancelled"

    following = owner.wait(owner.submit("/v1/scenarios", tiny())["job_id"])
    assert parts.job(following["id"]).process.endswith(f"/{pid}")
    assert owner.wait(queued["job_id"])["attempts"] == 0
    assert owner.wait(accepted["job_id"])["status"] == "cancelled"


def test_deleting_a_scenario_cancels_its_running_job(parts, owner):
    accepted, _ = start(parts, owner, endless())
    assert owner.delete(f"/v1/scenarios/{accepted['id']}").status_code == 204
    assert owner.wait(accepted["job_id"])["status"] == "cancelled"
    assert eventually(lambda: refused_writes(parts, accepted["job_id"]))
    assert owner.get(f"/v1/scenarios/{accepted['id']}").status_code == 404


def test_the_engines_refusal_becomes_the_jobs_error(parts, owner, worker):
    with frozen(worker):
        accepted = owner.submit("/v1/scenarios", tiny())
        with parts.database.begin() as connection:
            spoil = "UPDATE scenarios SET market = jsonb_set(market, '{rho}', '2') WHERE id = :id"
            connection.execute(text(spoil), {"id": accepted["id"]})
    job = owner.wait(accepted["job_id"])
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert job["error"]["detail"] == "rho must be between -1 and 1."


def test_a_stopped_worker_hands_its_job_back_at_no_cost(parts, owner, worker):
    accepted, _ = start(parts, owner, endless())
    processes = family(worker.pid)
    worker.stop()
    job = parts.job(accepted["job_id"])
    owner.post(f"/v1/jobs/{job.id}/cancel")
    assert (job.status, job.lost_attempts) == ("queued", 0)
    assert all_gone(processes)


def test_a_worker_with_emptied_kernels_and_no_room_for_its_log_still_works(deploy, tmp_path):
    kept = sorted(cache_root().glob("*/*.kernel"), key=lambda file: file.stat().st_size)
    copies = [tmp_path / file.relative_to(cache_root()) for file in kept]
    emptied = copies[: len(copies) // 2]  # the small ones, which are quick to compile
    for index, (file, copy) in enumerate(zip(kept, copies, strict=True)):
        copy.parent.mkdir(exist_ok=True)
        copy.touch() if index < len(emptied) else copy.symlink_to(file)
    with deploy(worker_processes=1) as parts, Path("/dev/full").open("w") as full:
        variables = environment(**parts.settings) | {"NUMBA_CACHE_DIR": str(tmp_path)}
        worker = Child("worker", [TONTINE, "worker"], env=variables, stdout=full, stderr=full)
        parts.callback(worker.kill)
        worker.start()
        owner, scenario = parts.new_owner(parts.start_api()), tiny()
        assert points_of(owner, owner.solve(scenario)) == solved_here(scenario)
    assert any(file.stat().st_size for file in emptied)


def test_jobs_have_deadlines_to_start_and_to_end(deploy):
    with deploy(job_deadline_seconds=0.5, lease_seconds=3) as parts:
        hasty = parts.new_owner(parts.start_api(queue_deadline_seconds=0.5))
        never_started = hasty.wait(hasty.submit("/v1/scenarios", tiny())["job_id"])
        parts.start_worker(worker_processes=1)
        owner = parts.new_owner(parts.start_api())
        overran = owner.wait(owner.submit("/v1/scenarios", endless())["job_id"])

        assert (never_started["attempts"], overran["attempts"]) == (0, 1)
        for job in (never_started, overran):
            assert job["error"]["type"] == "urn:tontine:deadline-exceeded"
        assert eventually(lambda: refused_writes(parts, overran["id"]))
