"""Warnings about simulations that are legal, but may mislead."""

from collections.abc import Iterator

import numpy as np

from app.markets.doubts import doubts_about_market
from app.scenarios.cautions import doubts_about_ruin
from app.scenarios.states import LifeState
from app.simulations.resolve import ResolvedSimulation
from app.simulations.rules import regular_income
from engine.amounts import amount
from engine.assets import AssetMarket
from engine.results import PERCENTILES
from engine.simulation.figures import SimulatedPoint
from engine.simulation.rules import nearest_rungs

_STEADY_TAIL_PATHS = 250
_NEAR_RUNG = 0.05  # in the stock fraction


def doubts_before_simulating(simulation: ResolvedSimulation) -> list[str]:
    checks = (_sampling, _other_assumptions, _outside_the_tontine, _rule_units, _rule_fit)
    return [doubt for check in checks for doubt in check(simulation)]


def doubts_about_point(simulation: ResolvedSimulation, point: SimulatedPoint) -> list[str]:
    """A rule can look safe by cutting her income, which neither ES nor ruin shows."""
    problem, often = simulation.problem, PERCENTILES[0]
    doubts = doubts_about_ruin(point.outcome.ruin_probability, lifetime=bool(problem.goal))
    if problem.goal:  # whose ruin is this very thing
        return doubts
    floor = problem.household.floor[problem.retirement_date :].min() * problem.periods_per_year
    if (lowest := point.lowest_withdrawal[0]) < floor * (1 - 1e-9):
        doubts.append(
            f"In at least {often}% of paths the withdrawal is at some time {amount(lowest)} a year "
            f"or less, which is below the scenario's floor of {amount(floor)}."
        )
    elif point.short_probability >= often / 100:
        doubts.append(
            f"In {point.short_probability:.0%} of paths the withdrawal is at some time below the "
            "scenario's floor for that date."
        )
    return doubts


def _sampling(simulation: ResolvedSimulation) -> Iterator[str]:
    spec, problem = simulation.spec, simulation.problem
    if not problem.goal and (tail_paths := problem.alpha * spec.paths) < _STEADY_TAIL_PATHS:
        yield (
            f"The expected shortfall rests on only {tail_paths:.0f} paths, so both it and its "
            "standard error are rough. Ask for more paths."
        )
    if bootstrap := simulation.bootstrap:
        years = bootstrap.history.month_count / 12
        if years < problem.horizon_years:
            yield (
                f"The history has only {years:.1f} years, fewer than the horizon. The standard "
                "errors cover the number of paths, not what so short a history leaves out."
            )
        if bootstrap.block_years > min(years / 4, 20):
            yield (
                f"block_years is {bootstrap.block_years:g}, in years and not months. Blocks so "
                "long make few different paths."
            )


def _other_assumptions(simulation: ResolvedSimulation) -> Iterator[str]:
    spec, inflation = simulation.spec, simulation.scenario.spec.inflation
    yield from doubts_about_market(spec.market_parameters, inflation, "market_parameters")
    if spec.mortality and simulation.mortality:
        yield from simulation.mortality.warnings
    if spec.spouse_mortality and simulation.spouse_mortality:
        yield from (f"For the spouse: {each}" for each in simulation.spouse_mortality.warnings)


def _outside_the_tontine(simulation: ResolvedSimulation) -> Iterator[str]:
    spec, problem, in_tontine = simulation.spec, simulation.problem, simulation.in_tontine
    if not any(in_tontine):
        if spec.group_gain:
            yield "No point is in the tontine, so group_gain changes nothing."
        deaths_matter = spec.guarantee or problem.goal or problem.spouse
        for name in ("mortality", "longevity_risk"):
            if getattr(spec, name) and not deaths_matter:
                yield f"No point is in the tontine, so {name} changes no withdrawal or balance."
    if spec.guarantee and (not all(in_tontine) or problem.join_year > 0):
        yield (
            "The guarantee is priced on every death inside the horizon, also outside the tontine "
            "or before joining it, when the estate keeps the account as well."
        )
    if spec.guarantee and problem.yearly("cash_flow").max() > 0:
        yield (
            "The guarantee refunds no later payment into the account, and counts the whole "
            "withdrawal against the refund, any pension included. One that counted only what "
            "comes from savings would cost more."
        )


def _rule_fit(simulation: ResolvedSimulation) -> Iterator[str]:
    scenario, problem = simulation.scenario, simulation.problem
    for index, rule in enumerate(simulation.spec.rules or ()):
        if not rule.spend_income and np.any(regular_income(scenario.spec)):
            yield (
                f"Rule {index} sets the whole withdrawal, so the scenario's income goes into the "
                "account. To spend it on top, as the plans can, set spend_income to true."
            )
        if isinstance(problem.market, AssetMarket):
            asked = np.ravel(rule.for_engine(scenario).stock_fraction)
            held = problem.ladder.stock_fraction[nearest_rungs(problem, asked)]
            if (apart := np.abs(held - asked)).max() > _NEAR_RUNG:
                yield (
                    f"Rule {index} asks for {asked[apart.argmax()]:.0%} in stocks, but the nearest "
                    f"of the scenario's portfolios holds {held[apart.argmax()]:.0%}."
                )


def _rule_units(simulation: ResolvedSimulation) -> Iterator[str]:
    wealth = LifeState.of(simulation.scenario).account
    for index, rule in enumerate(simulation.spec.rules or ()):
        for name, amounts in rule.model_dump(include={"withdrawal", "floor", "ceiling"}).items():
            largest = 0 if amounts in (None, "scenario") else np.max(amounts)
            if largest > 0 and not 0.001 * wealth <= largest <= wealth:
                yield (
                    f"Rule {index}'s {name} is {amount(largest)}, beside savings of "
                    f"{amount(wealth)}. It is money a year, in the same unit, and not a rate."
                )
        if (rate := getattr(rule, "rate", None) or getattr(rule, "initial_rate", 0)) > 0.25:
            yield f"Rule {index} withdraws {rate:.0%} of wealth in a year. For 4%, write 0.04."
