"""Warnings about simulations that are legal, but may mislead."""

from collections.abc import Iterator

import numpy as np

from app.markets.doubts import doubts_about_market
from app.scenarios.doubts import doubts_about_ruin
from app.simulations.resolve import ResolvedSimulation
from engine.amounts import amount
from engine.results import PERCENTILES
from engine.simulation.point import SimulatedPoint

_STEADY_TAIL_PATHS = 250


def doubts_before_simulating(simulation: ResolvedSimulation) -> list[str]:
    checks = (_sampling, _other_assumptions, _outside_the_tontine, _rule_units)
    return [doubt for check in checks for doubt in check(simulation)]


def doubts_about_point(simulation: ResolvedSimulation, point: SimulatedPoint) -> list[str]:
    """A rule can look safe by cutting her income, which neither ES nor ruin shows."""
    doubts = doubts_about_ruin(point.outcome.ruin_probability)
    floor = simulation.problem.yearly("withdrawal_min").min()
    if (lowest := point.lowest_withdrawal[0]) < floor * (1 - 1e-9):
        doubts.append(
            f"In at least {PERCENTILES[0]}% of paths the withdrawal is at some time "
            f"{amount(lowest)} a year or less, which is below the scenario's floor of "
            f"{amount(floor)}."
        )
    return doubts


def _sampling(simulation: ResolvedSimulation) -> Iterator[str]:
    spec, problem = simulation.spec, simulation.problem
    if (tail_paths := problem.alpha * spec.paths) < _STEADY_TAIL_PATHS:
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
    market, inflation = simulation.spec.market_parameters, simulation.scenario.spec.inflation
    yield from doubts_about_market(market, inflation, "market_parameters")
    if simulation.spec.mortality and simulation.mortality:
        yield from simulation.mortality.warnings


def _outside_the_tontine(simulation: ResolvedSimulation) -> Iterator[str]:
    spec, in_tontine = simulation.spec, simulation.in_tontine
    if not any(in_tontine):
        if spec.group_gain:
            yield "No point is in the tontine, so group_gain changes nothing."
        if spec.mortality and not spec.guarantee:
            yield "No point is in the tontine, so mortality changes no withdrawal or balance."
    if spec.guarantee and (not all(in_tontine) or simulation.problem.join_year > 0):
        yield (
            "The guarantee is priced on every death inside the horizon, also outside the tontine "
            "or before joining it, when the estate keeps the account as well."
        )


def _rule_units(simulation: ResolvedSimulation) -> Iterator[str]:
    wealth = simulation.problem.initial_wealth
    for index, rule in enumerate(simulation.spec.rules or ()):
        for name, amounts in rule.model_dump(include={"withdrawal", "floor", "ceiling"}).items():
            largest = 0 if amounts in (None, "scenario") else np.max(amounts)
            if largest > 0 and not 0.001 * wealth <= largest <= wealth:
                yield (
                    f"Rule {index}'s {name} is {amount(largest)}, beside an initial_wealth of "
                    f"{amount(wealth)}. It is money a year, in the same unit, and not a rate."
                )
        if (rate := getattr(rule, "rate", None) or getattr(rule, "initial_rate", 0)) > 0.25:
            yield f"Rule {index} withdraws {rate:.0%} of wealth in a year. For 4%, write 0.04."
