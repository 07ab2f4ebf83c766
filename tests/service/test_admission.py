"""No owner's requests or results can crowd out another's."""

import asyncio
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from sqlalchemy import func, select, text

from app.access.turns import Turns, standing_aside
from app.errors import TooManyRequests
from app.jobs.quota import stored_bytes
from app.scenarios.models import Point, Scenario
from app.storage.base import lock_owner
from app.storage.database import transaction
from tests.service.belongings import TABLE
from tests.service.scenarios import tiny
from tests.stack import eventually

QUOTA_BYTES = 400_000


@pytest.fixture(scope="module")
def parts(deploy):
    with deploy(max_heavy_requests=3, max_stored_megabytes=QUOTA_BYTES / 1e6) as deployment:
        deployment.start_worker(worker_processes=1)
        yield deployment


@pytest.fixture(scope="module")
def api(parts):
    return parts.start_api()


def owner_of(parts, scenario_id):
    return parts.scalars(Scenario.owner, where=Scenario.id == scenario_id)[0]


def stalled_upload(client):
    """A connection that has announced a file, and sends none of it."""
    connection = socket.create_connection((client.base_url.host, client.base_url.port), 60)
    connection.sendall(
        f"POST /v1/mortality-tables HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {client.key}\r\n"
        "Content-Length: 1000\r\n\r\n".encode()
    )
    return connection


def test_owners_alternate_however_many_requests_one_has_sent():
    served, running = [], set()

    async def request(turns, owner):
        async with turns.taken_by(owner):
            running.add(asyncio.current_task())
            served.append((owner, len(running)))
            await asyncio.sleep(0)
            running.remove(asyncio.current_task())

    async def flood():
        turns = Turns("requests", at_once=2, each=1, most=9)
        await asyncio.gather(*(request(turns, owner) for owner in "a" * 9 + "b" * 9 + "cc"))

    asyncio.run(flood())
    assert "".join(owner for owner, _ in served[:8]) == "abcabcab"
    assert max(at_once for _, at_once in served) == 2


def test_a_request_that_only_waits_lets_another_owner_by_but_not_its_own():
    async def scene():
        turns = Turns("requests", at_once=1, each=1, most=9, wait_seconds=0.01)

        async def gets_a_turn(owner):
            try:
                async with turns.taken_by(owner):
                    return True
            except TooManyRequests:
                return False

        async with turns.taken_by("a"):
            assert not await gets_a_turn("b")
            async with standing_aside():
                assert [await gets_a_turn("b"), await gets_a_turn("a")] == [True, False]
            assert not await gets_a_turn("b")
        assert await gets_a_turn("a")

    asyncio.run(scene())


def test_heavy_requests_past_an_owners_share_are_refused_and_others_are_served(parts, api):
    greedy, other = parts.new_owner(api), parts.new_owner(api)
    own, others = (f"/v1/scenarios/{each.solve(tiny())}" for each in (greedy, other))
    with ExitStack() as connections:
        for _ in range(4):
            connections.enter_context(stalled_upload(greedy))
        eventually(lambda: any(event.get("status") == 429 for event in api.events))
        for heavy in ("points/0/controls.csv", "points/0/report", "charts/frontier.png"):
            refused = greedy.get(f"{own}/{heavy}")
            assert (refused.status_code, refused.headers["retry-after"]) == (429, "2")
        assert greedy.read(f"{own}/frontier")
        assert other.read(f"{others}/points/0/controls")
    eventually(lambda: greedy.get(f"{own}/points/0/controls").status_code == 200)


def test_a_client_that_stops_sending_loses_its_turn(parts):
    owner = parts.new_owner(parts.start_api(client_patience_seconds=0.5))
    with stalled_upload(owner) as first, stalled_upload(owner) as second:
        assert [each.recv(12) for each in (first, second)] == [b"HTTP/1.1 408"] * 2
        assert owner.read("/v1/return-histories/us-monthly")


def test_posts_that_wait_for_their_owners_lock_leave_the_connections_free(parts, api):
    busy, other = parts.new_owner(api), parts.new_owner(api)
    scenario = tiny()
    name = owner_of(parts, busy.solve(scenario))
    blocked = text("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted")
    with ThreadPoolExecutor(30) as pool, transaction(parts.database) as session:
        lock_owner(session, name)
        posts = [pool.submit(busy.post, "/v1/scenarios", json=scenario) for _ in range(30)]
        eventually(lambda: session.scalar(blocked) >= 2)
        assert other.solve(tiny())
        assert other.get("/readyz").status_code == busy.get("/v1/jobs").status_code == 200
        assert session.scalar(blocked) == 2
    assert {post.result().status_code for post in posts} == {202}


def test_an_owner_over_the_quota_can_read_and_delete_but_not_add(parts, api):
    owner = parts.new_owner(api)
    base = tiny(horizon_years=10, kappas=[0.5, 1, 2])
    changes = [{"name": str(n), "changes": {"initial_wealth": 700 + n}} for n in range(30)]
    accepted = owner.submit("/v1/comparisons", {"scenario": base, "variations": changes})
    owner.wait(accepted["job_id"])
    first, *_, last = accepted["variations"]
    assert owner.wait(last["job_id"])["error"]["type"] == "urn:tontine:quota-exceeded"
    with transaction(parts.database) as session:
        used = stored_bytes(session, owner_of(parts, first["scenario_id"]))
        arrays = select(func.sum(func.length(Point.control) + func.length(Point.timeline)))
        one = session.scalar(arrays.where(Point.scenario_id == first["scenario_id"]))
    assert QUOTA_BYTES <= used < QUOTA_BYTES + 10 * one

    for refused in (
        owner.post("/v1/scenarios", json=tiny()),
        owner.post("/v1/mortality-tables", content=TABLE),
    ):
        assert (refused.status_code, refused.json()["type"]) == (403, "urn:tontine:quota-exceeded")
    assert owner.read(f"/v1/scenarios/{first['scenario_id']}/frontier")
    assert parts.new_owner(api).solve(tiny())
    owner.delete(f"/v1/comparisons/{accepted['id']}")
    assert owner.solve(tiny())
