"""The API's answers. They are plain dicts, so a list of them makes a data frame or a CSV file."""

from typing import Any, Literal, TypedDict


class Accepted(TypedDict):
    id: str
    job_id: str
    spec: dict[str, Any]
    warnings: list[str]


class RowFault(TypedDict):
    line: int
    column: str | None
    cell: str | None
    detail: str


class AcceptedBatch(TypedDict):
    id: str
    job_id: str
    rows: int
    refused: int
    errors: list[RowFault]
    notes: list[str]


class BatchFrontiers(TypedDict):
    """A point has its client's `line`, `name`, `status`, `error` and `scenario_id`, and then a
    plan's figures, which are None unless the status is `succeeded`."""

    engine_version: str
    points: list[dict[str, Any]]
    warnings: list[str]


class Upload(TypedDict):
    """A table also has its rates, and a history its first and last month."""

    id: str
    name: str
    notes: list[str]
    warnings: list[str]


class JobProgress(TypedDict):
    done: int
    total: int


class JobError(TypedDict):
    type: str
    detail: str


class Job(TypedDict):
    id: str
    kind: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    progress: JobProgress
    error: JobError | None
    attempts: int
    created_at: str
    started_at: str | None
    finished_at: str | None
    links: dict[str, str]


class Point(TypedDict):
    """A simulated point has further keys, and a rule's has no `kappa` or `w_star`."""

    index: int
    kappa: float | Literal["inf"] | None
    w_star: float | None
    objective: float | None
    expected_withdrawal: float
    expected_shortfall: float
    median_terminal_wealth: float
    ruin_probability: float
    pareto: bool
    es_target: float | None
    target_met: bool | None
    warnings: list[str]


class Frontier(TypedDict):
    engine_version: str
    points: list[Point]
    warnings: list[str]


class Decision(TypedDict):
    engine_version: str
    date: int
    year: int
    period: int
    age: float
    wealth: float
    withdrawal: float
    wealth_after_withdrawal: float
    stock_fraction: float
    warnings: list[str]
