"""One owner, or four, sends many heavy requests at once, while another reads a frontier."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

import httpx

from benchmarks.measuring import BASE_CASE, Row, in_yardsticks, seconds
from benchmarks.service import peak_megabytes, serving
from tests.stack import Client, Stack

# With no tontine, a report waits for no worker.
_MONTHLY = BASE_CASE | {
    "age": 45,
    "horizon_years": 60,
    "periods_per_year": 12,
    "kappas": [1],
    "tontine": {"enabled": False},
}
_UPLOAD = b"x" * 31 * 10**6
_PAUSE_SECONDS = 0.1
_PATIENCE_SECONDS = 300  # a heavy request may wait a minute for its turn, or for its 429

Send = Callable[[Client, str], int]


def _get(path: str) -> Send:
    def send(client: Client, scenario_id: str) -> int:
        with client.stream("GET", f"/v1/scenarios/{scenario_id}/points/0/{path}") as response:
            for _ in response.iter_raw():
                pass
        return response.status_code

    return send


def _upload(client: Client, _: str) -> int:
    return client.post("/v1/mortality-tables", files={"file": _UPLOAD}).status_code


_FLOODS: dict[str, tuple[int, Send]] = {
    "monthly `controls.csv`": (40, _get("controls.csv")),
    "PNG charts": (40, _get("charts/wealth.png")),
    "reports": (12, _get("report")),
    "uploads of 31 MB": (30, _upload),
}


def measure() -> Iterator[Row]:
    with serving(2) as (stack, reader), ExitStack() as clients:
        frontier = f"/v1/scenarios/{reader.solve(BASE_CASE)}/frontier"
        owners = [clients.enter_context(stack.new_owner()) for _ in range(4)]
        for owner in owners:
            owner.timeout = httpx.Timeout(_PATIENCE_SECONDS)
        solved = [(owner, owner.solve(_MONTHLY)) for owner in owners]
        for name, (count, send) in _FLOODS.items():
            for senders in (solved[:1], solved):
                requests = [senders[n % len(senders)] for n in range(count)]
                slowest, statuses = _flood(send, requests, lambda: reader.read(frontier))
                answers = ", ".join(f"{n} × {status}" for status, n in sorted(statuses.items()))
                who = "one owner" if len(senders) == 1 else "four owners"
                work = f"The slowest small read beside {count} {name} from {who}"
                yield in_yardsticks(
                    work,
                    slowest,
                    at_most=0.5,
                    detail=f"; {answers}; {_api_peak(stack):.0f} MB so far",
                )
        yield Row("The API's peak memory in those floods", _api_peak(stack), " MB", at_most=600)


def _flood(
    send: Send, requests: list[tuple[Client, str]], read: Callable[[], Any]
) -> tuple[float, Counter[int]]:
    with ThreadPoolExecutor(len(requests)) as pool:
        sent = [pool.submit(send, *request) for request in requests]
        waits = [seconds(read)]
        while not all(each.done() for each in sent):
            time.sleep(_PAUSE_SECONDS)
            waits.append(seconds(read))
    return max(waits), Counter(each.result() for each in sent)


def _api_peak(stack: Stack) -> float:
    return peak_megabytes(stack.record["processes"]["api"]["pid"])
