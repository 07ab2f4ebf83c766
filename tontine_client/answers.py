"""The API's answers. They are plain dicts, so a list of them makes a data frame or a CSV file."""

from typing import Any, Literal, TypedDict

Alive = Literal["both", "retiree", "spouse"]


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


class Figures(TypedDict):
    """Those that the scenario's goal does not have are None."""

    kappa: float | Literal["inf"] | None
    w_star: float | None
    objective: float | None
    expected_withdrawal: float
    expected_shortfall: float | None
    median_terminal_wealth: float | None
    ruin_probability: float
    expected_spending: float | None
    first_spending: float | None
    expected_unfunded: float | None
    expected_estate: float | None
    expected_surplus: float | None
    bequest_probability: float | None


class Point(Figures):
    """A simulated or a compared point has further keys. A rule's has no `kappa` or `w_star`."""

    index: int
    pareto: bool
    es_target: float | None
    ruin_target: float | None
    target_met: bool | None
    affordable_floor_share: float | None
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
    from_savings: float
    tax: float
    spending: float
    surplus: float
    weights: dict[str, float]
    alive: Alive
    warnings: list[str]


class Review(Decision, Figures):
    price_index: float
    cash_flow: float


class Worth(TypedDict):
    engine_version: str
    kappa: float | Literal["inf"]
    savings: float
    equivalent_savings: float | None
    extra_savings: float | None
    expected_estate: float
    expected_estate_without: float
    cost_to_heirs: float
    worth_joining: bool
    verdict: str
    warnings: list[str]


class Ledger(TypedDict):
    """It has a row for each period, until the plan or the returns end."""

    engine_version: str
    history: str | None
    complete: bool
    terminal_wealth: float | None
    total_withdrawn: float
    total_spending: float
    total_unfunded: float
    estate: float | None
    rows: list[dict[str, Any]]
    warnings: list[str]


class Market(TypedDict):
    id: str
    name: str
    assets: list[dict[str, Any]]
    parameters: dict[str, Any]
