"""A job that would not fit a worker's memory is refused, with both sizes, and kills nothing."""

import re

import pytest

from app.jobs import memory
from app.settings import Settings
from tests.service.scenarios import BASE_CASE, refusals, tiny
from tests.stack import eventually

MONTHLY_KAPPAS = BASE_CASE | {
    "periods_per_year": 12,
    "kappas": [0.2 + step / 100 for step in range(200)],
}


def sizes(response):
    (detail,) = refusals(response).values()
    needed, most = re.findall(r"([\d,]+) MB", detail)
    return int(needed.replace(",", "")), int(most)


def test_a_small_worker_refuses_large_jobs_and_runs_the_rest(deploy):
    with deploy(worker_processes=1) as parts:
        owner = parts.new_owner(parts.start_api())
        before_any_worker = owner.submit("/v1/scenarios", MONTHLY_KAPPAS)
        parts.start_worker(worker_memory_megabytes=450)
        job = owner.wait(before_any_worker["job_id"])
        assert (job["error"]["type"], job["attempts"]) == ("urn:tontine:out-of-memory", 0)
        eventually(lambda: owner.get("/readyz").is_success)

        needed, most = sizes(owner.post("/v1/scenarios", json=MONTHLY_KAPPAS))
        assert needed > 200 * 360 * 700 * 8 / 1e6  # the plans alone, at their usual 700 nodes
        assert most == 100
        simulations = f"/v1/scenarios/{owner.solve(tiny())}/simulations"
        assert (
            sizes(owner.post(simulations, json={"market": "synthetic", "paths": 10_000_000}))[0]
            > 100
        )
        assert owner.run(simulations, {"market": "synthetic", "paths": 1000})
        assert len(owner.read("/v1/jobs")["items"]) == 3


@pytest.mark.parametrize(("limit", "largest"), [(2_000_000_000, 1500), (300_000_000, 50)])
def test_a_workers_memory_is_its_containers(limit, largest, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: limit)
    monkeypatch.setattr(memory, "settings", lambda: Settings(worker_processes=2))
    assert memory.largest_job_here.__wrapped__() == largest * 1_000_000
