"""A book of lifetime clients, each with one ruin target. No two are alike, so none is reused."""

import random
import time
from collections.abc import Iterator
from typing import Any

from app.api.csv_text import csv_text
from benchmarks.measuring import BASE_CASE, Row, in_yardsticks, seconds
from benchmarks.service import serving

_CLIENTS = 300
_LARGEST_BOOK = 5_000
_COUPLES_IN_THREE = 1


def measure() -> Iterator[Row]:
    with serving(2) as (_, client):

        def post(book: str) -> dict[str, Any]:
            return dict(client.post("/v1/batches", content=book).raise_for_status().json())

        client.wait(post(_book(3, seed=0))["job_id"])
        book, started = _book(_CLIENTS, seed=1), time.perf_counter()
        accepted = post(book)
        client.wait(accepted["job_id"])
        points = client.read(f"/v1/batches/{accepted['id']}/frontier")["points"]
        taken = time.perf_counter() - started
        if [point["status"] for point in points] != ["succeeded"] * _CLIENTS:
            raise RuntimeError("A client was not solved.")
        missed = sum(not point["target_met"] for point in points)
        detail = f"; a third are couples, and {missed} cannot meet their target"
        work = f"A batch of {_CLIENTS} lifetime clients with one ruin target each, POST to table"
        yield in_yardsticks(work, taken, at_most=30, detail=detail)

        book = _book(_LARGEST_BOOK, seed=2)
        yield in_yardsticks(f"Accepting {_LARGEST_BOOK:,} clients", seconds(lambda: post(book)))
        taken = seconds(lambda: client.solve(BASE_CASE))
        yield in_yardsticks("The 11-point frontier, behind the same owner's batch", taken)


def _book(clients: int, seed: int) -> str:
    draw = random.Random(seed)
    rows = []
    for number in range(clients):
        age, wealth = draw.randint(58, 78), draw.randint(200_000, 2_000_000)
        pension, is_couple = draw.randint(8_000, 25_000), number % 3 < _COUPLES_IN_THREE
        floor = round(pension + wealth * draw.uniform(0.03, 0.055))
        rows.append(
            {
                "name": f"Client {number}",
                "age": age,
                "mortality.table": draw.choice(["soa:2790", "soa:2791"]),
                "initial_wealth": wealth,
                "withdrawal.min": floor,
                "withdrawal.max": round(1.6 * floor),
                "cash_flows.0.amount": pension,
                "cash_flows.0.from_age": max(age, 65),
                "spouse.age": age - 2 if is_couple else None,
                "spouse.mortality.table": "soa:2791" if is_couple else None,
                "goal.type": "lifetime",
                "ruin_targets": draw.choice(["2%", "5%", "10%"]),
            }
        )
    return csv_text(list(rows[0]), rows)
