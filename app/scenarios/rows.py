"""Lays the engine's arrays out as rows."""

from collections.abc import Iterator
from typing import Any

from app.api.streams import Block, rows_of
from app.scenarios.results import ControlRow, LongevityRow, MortalityRow, PercentileRow
from app.scenarios.spec import ScenarioSpec
from engine.arrays import Floats
from engine.control import Control
from engine.longevity import Longevity
from engine.problem import Problem
from engine.results import PERCENTILES, Timeline


def dated(spec: ScenarioSpec, date: int) -> dict[str, Any]:
    year, period = divmod(date, spec.periods_per_year)
    age = spec.age + date / spec.periods_per_year
    return {"date": date, "year": year, "period": period, "age": age}


def percentile_rows(spec: ScenarioSpec, timeline: Timeline) -> list[PercentileRow]:
    columns = {
        f"{name}_p{percent}": getattr(timeline, name)[:, column]
        for name in ("wealth", "withdrawal", "stock_fraction")
        for column, percent in enumerate(PERCENTILES)
    } | {
        "mean_withdrawal": timeline.mean_withdrawal,
        "floor_probability": timeline.at_floor,
        "ceiling_probability": timeline.at_ceiling,
        "debt_probability": timeline.in_debt,
    }
    return [
        PercentileRow(
            **dated(spec, date),
            **{name: values[date] for name, values in columns.items() if date < len(values)},
        )
        for date in range(len(timeline.wealth))
    ]


def control_blocks(spec: ScenarioSpec, control: Control, wealth: Floats) -> Iterator[Block]:
    """The columns of `ControlRow`, a date at a time."""
    for date in range(len(control.floor)):
        withdrawal = control.withdrawal_at(date, wealth)
        yield dated(spec, date) | {
            "wealth": wealth,
            "withdrawal": withdrawal,
            "wealth_after_withdrawal": wealth - withdrawal,
            "stock_fraction": control.stock_fraction_at(date, wealth - withdrawal),
        }


def control_rows(spec: ScenarioSpec, control: Control, wealth: Floats) -> list[ControlRow]:
    blocks = control_blocks(spec, control, wealth)
    return [ControlRow(**row) for block in blocks for row in rows_of(block)]


def longevity_rows(spec: ScenarioSpec, figures: Longevity) -> list[LongevityRow]:
    in_debt = [*figures.in_debt_while_alive, None]
    return [
        LongevityRow(
            **dated(spec, date), alive_probability=alive, debt_while_alive_probability=in_debt[date]
        )
        for date, alive in enumerate(figures.alive)
    ]


def mortality_rows(spec: ScenarioSpec, problem: Problem) -> list[MortalityRow]:
    step = spec.periods_per_year
    credit_rates, in_tontine = problem.periods.credit_rate[::step], problem.in_tontine[::step]
    return [
        MortalityRow(
            year=year,
            age=spec.age + year,
            death_probability=probability,
            in_tontine=bool(in_tontine[year]),
            credit_rate=probability / (1 - probability) if in_tontine[year] else 0,
            period_credit_rate=credit_rates[year],
        )
        for year, probability in enumerate(problem.yearly("death_probability"))
    ]
