"""Each table of the paper, and those that check the two solvers and the random group gain."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial

from app.histories.builtin import us_monthly
from app.reproduce import published
from app.reproduce.experiments import CaseStudy, Experiments
from app.reproduce.layout import Cell, Column, Table
from engine.simulation.figures import SimulatedPoint

KAPPA = Column("kappa", "κ", 0)
GRID = Column("grid", "Grid", 0)
EW = Column("expected_withdrawal", "EW", 2)
ES = Column("expected_shortfall", "ES", 1)
MEDIAN = Column("median_terminal_wealth", "Median", 1)
OBJECTIVE = Column("objective", "Objective", 2)


def all_tables(experiments: Experiments) -> dict[str, Callable[[], Table]]:
    """By file name. Nothing is computed until a table is called for."""
    tables: dict[str, Callable[[], Table]] = {
        "parameters": partial(_parameters, experiments),
        "block-sizes": partial(_block_sizes, experiments),
        "constant-weights-synthetic": partial(_constant_weights, experiments, historical=False),
        "constant-weights-historical": partial(_constant_weights, experiments, historical=True),
    }
    for name, build in (
        ("frontier-optimal", _optimal_frontier),
        ("frontier-synthetic", _synthetic_frontier),
        ("frontier-historical", _historical_frontier),
        ("convergence", _convergence),
        ("solvers", _solvers),
    ):
        for case in (experiments.tontine, experiments.no_tontine):
            tables[f"{name}-{case.name.replace(' ', '-')}"] = partial(build, case)
    return tables | {"random-group-gain": partial(_random_gain, experiments)}


def _history() -> str:
    return f"the built-in history, {us_monthly().first_month} to {us_monthly().last_month}"


def _parameters(experiments: Experiments) -> Table:
    market = experiments.calibration.market
    rows: dict[float | str, Sequence[Cell]] = {}
    for name, asset, paper in (
        ("stock", market.stock, published.STOCK),
        ("bond", market.bond, published.BOND),
    ):
        for (field, ours), printed in zip(asdict(asset).items(), paper, strict=True):
            rows[f"{name} {field}"] = [Cell(ours, printed)]
    return Table(
        title="Market parameters",
        note=f"The threshold method on {_history()}. The paper used CRSP, 1926-01 to 2020-12.",
        key=Column("parameter", "Parameter", 0),
        columns=[Column("value", "Fitted", 4)],
        rows=rows | {"rho": [Cell(market.rho, published.RHO)]},
    )


def _block_sizes(experiments: Experiments) -> Table:
    return Table(
        title="Optimal expected block sizes",
        note=f"In months, for the real simple returns of {_history()}.",
        key=Column("series", "Series", 0),
        columns=[Column("block_months", "Months", 2)],
        rows={
            name: [Cell(getattr(experiments.calibration, name).block_months, paper)]
            for name, paper in published.BLOCK_MONTHS.items()
        },
    )


def _simulated(point: SimulatedPoint, reference: Sequence[float]) -> list[Cell]:
    outcome = point.outcome
    return [
        Cell(outcome.expected_withdrawal, reference[0], point.expected_withdrawal_se),
        Cell(outcome.expected_shortfall, reference[1], point.expected_shortfall_se),
        Cell(outcome.median_terminal_wealth, reference[2], point.median_terminal_wealth_se),
    ]


def _constant_weights(experiments: Experiments, *, historical: bool) -> Table:
    points = experiments.constant_historical if historical else experiments.constant_synthetic
    paper = published.CONSTANT_HISTORICAL if historical else published.CONSTANT_SYNTHETIC
    return Table(
        title=f"Constant weights, {'historical' if historical else 'synthetic'} market",
        note=f"A withdrawal of 40 a year and no tontine, on {points[0].paths:,} paths.",
        key=Column("stock_fraction", "Stocks", 0),
        columns=[ES, MEDIAN],
        rows={
            fraction: _simulated(point, (40, *row))[1:]
            for (fraction, row), point in zip(paper.items(), points, strict=True)
        },
    )


def _optimal_frontier(case: CaseStudy) -> Table:
    rows: dict[float | str, Sequence[Cell]] = {}
    for point in case.optimal:
        withdrawal, shortfall, median, w_star = case.paper.synthetic[point.kappa]
        objective = case.problem.horizon_years * withdrawal + point.kappa * shortfall
        rows[point.kappa] = [
            Cell(point.objective, objective if math.isfinite(objective) else None),
            Cell(point.outcome.expected_withdrawal, withdrawal),
            Cell(point.outcome.expected_shortfall, shortfall),
            Cell(point.outcome.median_terminal_wealth, median),
            Cell(point.w_star, w_star),
        ]
    return Table(
        title=f"Synthetic frontier with W* searched: {case.name}",
        note="The fast solver and its forward pass, with no sampling. The paper's objective is "
        "30 EW + κ ES of its row.",
        key=KAPPA,
        columns=[OBJECTIVE, EW, ES, MEDIAN, Column("w_star", "W\\*", 1)],
        rows=rows,
    )


def _synthetic_frontier(case: CaseStudy) -> Table:
    rows = zip(case.paper.synthetic.items(), case.pinned_synthetic, strict=True)
    return Table(
        title=f"Synthetic frontier at the paper's W*: {case.name}",
        note=f"The fast solver's controls on {case.experiments.synthetic_paths:,} paths.",
        key=KAPPA,
        columns=[EW, ES, MEDIAN],
        rows={kappa: _simulated(point, paper) for (kappa, paper), point in rows},
    )


def _historical_frontier(case: CaseStudy) -> Table:
    rows = zip(case.paper.historical.items(), case.pinned_historical, strict=True)
    return Table(
        title=f"Historical frontier at the paper's W*: {case.name}",
        note=f"The same controls on {case.experiments.bootstrap_paths:,} resamples of "
        f"{_history()}, in blocks of {published.BLOCK_YEARS:g} years.",
        key=KAPPA,
        columns=[EW, ES, MEDIAN],
        rows={kappa: _simulated(point, paper) for (kappa, paper), point in rows},
    )


def _pinned_problem(case: CaseStudy) -> str:
    w_star = f"{case.paper.convergence_w_star:g}".replace("-", "−")
    return f"κ = {case.paper.convergence_kappa:g} and W* = {w_star}"


def _convergence(case: CaseStudy) -> Table:
    unpublished = (None,) * 5
    rows: dict[float | str, Sequence[Cell]] = {}
    simulations = case.synthetic([point.control for point in case.by_grid.values()])
    for (grid, point), simulated in zip(case.by_grid.items(), simulations, strict=True):
        paper = case.paper.convergence.get(grid, unpublished)
        rows[grid] = [
            Cell(point.outcome.expected_shortfall, paper[0]),
            Cell(point.outcome.expected_withdrawal, paper[1]),
            Cell(point.objective, paper[2]),
            Cell(simulated.outcome.expected_shortfall, paper[3], simulated.expected_shortfall_se),
            Cell(simulated.outcome.expected_withdrawal, paper[4], simulated.expected_withdrawal_se),
        ]
    for grid in sorted(case.paper.convergence.keys() - case.by_grid.keys()):
        rows[grid] = [Cell(None, printed) for printed in case.paper.convergence[grid]]
    return Table(
        title=f"Convergence of pide-2d: {case.name}",
        note=f"With {_pinned_problem(case)}; the paper searched W* on each grid. Grids beyond "
        "--finest-grid are not solved.",
        key=GRID,
        columns=[
            ES,
            EW,
            OBJECTIVE,
            Column("simulated_expected_shortfall", "Simulated ES", 1),
            Column("simulated_expected_withdrawal", "Simulated EW", 2),
        ],
        rows=rows,
    )


def _solvers(case: CaseStudy) -> Table:
    fast = case.converged
    return Table(
        title=f"pide-2d against the fast solver: {case.name}",
        note=f"Both with {_pinned_problem(case)}; wealth-1d at high accuracy.",
        key=GRID,
        columns=[OBJECTIVE, EW._replace(decimals=3), ES._replace(decimals=2)],
        rows={
            grid: [
                Cell(point.objective, fast.objective),
                Cell(point.outcome.expected_withdrawal, fast.outcome.expected_withdrawal),
                Cell(point.outcome.expected_shortfall, fast.outcome.expected_shortfall),
            ]
            for grid, point in case.by_grid.items()
        },
        reference="wealth-1d",
    )


def _random_gain(experiments: Experiments) -> Table:
    case, laws = experiments.tontine, experiments.random_gain
    rows: dict[float | str, Sequence[Cell]] = {}
    for index, kappa in enumerate(case.paper.synthetic):
        fixed = case.pinned_synthetic[index].outcome
        rows[kappa] = [
            Cell(getattr(points[index].outcome, column.name), getattr(fixed, column.name))
            for points in laws.values()
            for column in (EW, ES)
        ]
    return Table(
        title="Random group gain",
        note="G has mean 1 and standard deviation 0.1. The controls, at the paper's W*, assume "
        "G = 1, and the market's paths are the same with and without it.",
        key=KAPPA,
        columns=[
            Column(f"{law}_{column.name}", f"{column.heading}, {law}", column.decimals)
            for law in laws
            for column in (EW, ES)
        ],
        rows=rows,
        reference="G = 1",
    )
