"""What the benchmarks share: the base case, the yardstick, medians and rows."""

import functools
import json
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft

from app.scenarios.resolve import resolve_scenario
from app.scenarios.spec import ScenarioSpec

_EXAMPLES = Path(__file__).parents[1] / "examples"
BASE_CASE = json.loads((_EXAMPLES / "base-case.json").read_text())
PROBLEM = resolve_scenario(ScenarioSpec.model_validate(BASE_CASE), None).problem
KAPPAS = [float(kappa) for kappa in BASE_CASE["kappas"]]


@dataclass(frozen=True)
class Row:
    work: str
    measured: float
    unit: str
    detail: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def is_met(self) -> bool:
        return (self.at_most is None or self.measured <= self.at_most) and (
            self.at_least is None or self.measured >= self.at_least
        )

    def markdown(self) -> str:
        goal, met = "", "yes" if self.is_met else "NO"
        if self.at_most is not None:
            goal = f"≤ {self.at_most:,g}{self.unit}"
        if self.at_least is not None:
            goal = f"≥ {self.at_least:,g}{self.unit}"
        measured = f"{float(f'{self.measured:.3g}'):,g}{self.unit}"
        return f"| {self.work} | {measured} | {goal} | {goal and met} | {self.detail} |"


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """After one run that is not counted, to warm caches."""
    work()
    return statistics.median(seconds(work) for _ in range(repeats))


def seconds_in_turns(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Medians, from runs that take turns, so that a slow spell of the machine hits them all."""
    _, *rounds = ([seconds(work) for work in works] for _ in range(repeats + 1))
    return np.median(rounds, axis=0).tolist()


@functools.cache
def yardstick() -> float:
    """Y: the bare transforms of one (κ, W*) solve on the paper's grid, on all cores."""
    grid = np.random.default_rng(0).random((2048, 2048))

    def transforms() -> None:
        for _ in range(30):
            fft.irfft2(fft.rfft2(grid, workers=-1), workers=-1)

    return median_seconds(transforms, 3)


def example(name: str, **changes: Any) -> dict[str, Any]:
    return json.loads((_EXAMPLES / f"{name}.json").read_text()) | changes


def in_yardsticks(work: str, taken: float, at_most: float | None = None, detail: str = "") -> Row:
    return Row(work, taken / yardstick(), " Y", f"{taken * 1000:,.0f} ms{detail}", at_most=at_most)
