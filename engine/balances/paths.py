"""Follows a policy along paths of markets and lives, and tallies what happens.

No path dies. It carries the chance that someone is still alive as its weight, and moves between
life states given that. So deaths add no noise, and the oldest ages have as many paths as the first.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Integers
from engine.balances.draws import Draws
from engine.balances.grid import Grid
from engine.balances.model import Balances, Carry, Model, Terms
from engine.balances.policy import CHOICES, Policy, choose, flows_of
from engine.balances.step import ROUNDING, Flows, estate, grow
from engine.goal import reward_above_bliss
from engine.jit import in_place, in_place_inline
from engine.ladder import nearest_rung

_FREE, _DEFERRED, _INCOME, _WEIGHT, _FATE, _RUINED, _CARED = range(7)
_GOLDEN = (math.sqrt(5) - 1) / 2


class Start(NamedTuple):
    year: int
    state: int
    held: Balances


class Summed(NamedTuple):
    """The columns of what each path adds, times its weight, to its year and life state. The
    portfolio's weights follow these. Flags are 1 or 0."""

    weight: int
    spending: int
    reward_above_bliss: int
    unfunded: int
    short: int
    at_floor: int
    at_ceiling: int
    cash_flow: int
    income: int
    from_free: int
    from_deferred: int
    converted: int
    premium: int
    tax: int
    invested: int
    free_at_market: int  # these three are after the year's returns, and before any fee
    deferred_at_market: int
    income_at_market: int
    estate: int  # this and the rest are as they would be if the last death came now
    bequeathed: int
    bequest_met: int
    ruined: int
    cared_for: int
    ruined_and_cared_for: int


class Traced(NamedTuple):
    """The columns kept of a path's year. Only the first six mean anything at the horizon."""

    weight: int
    state: int
    free: int
    deferred: int
    savings: int
    wealth: int
    withdrawal: int
    stock_fraction: int
    income: int
    tax: int
    spending: int
    premium: int


_SUMMED = len(Summed._fields)
_SUM = Summed(*range(_SUMMED))
TRACE = Traced(*range(len(Traced._fields)))


class Tally(NamedTuple):
    start: Start
    sums: Floats  # (batches, years, states, `Summed` and assets), for each path of a batch
    trace: Floats  # (years + 1, paths, `Traced`): of the first few paths


class Setting(NamedTuple):
    """What is the same in every year."""

    weights: Floats  # (rungs, assets)
    stock_fraction: Floats
    top_place: float
    smooth: bool
    pool_weights: Floats  # 0 for an annuity
    risk_aversion: float
    bequest: float


class Move(NamedTuple):
    """From one year and life state to the next year's."""

    year: int
    state: int
    in_care: float
    survival: float
    chance: Floats  # by the state that follows, as are the next two; given that one does
    deferred_kept: Floats
    income_kept: Floats


class Batch(NamedTuple):
    """Working room for those of a batch's paths that are in one life state."""

    members: Integers
    held: Floats
    chosen: Floats


def follow(
    model: Model,
    policy: Policy,
    draws: Draws,
    start: Start,
    *,
    traced: int,
    premium: float | None,
    checkpoint: Callable[[], None],
) -> Tally:
    """A `premium` replaces the plan's first."""
    count, states, setting = len(draws.fate), len(model.states), _setting(model)
    paths = np.zeros((count, _CARED + 1))
    paths[:, :_WEIGHT], paths[:, _WEIGHT], paths[:, _FATE] = start.held, 1.0, draws.fate
    slots = np.full(count, start.year * states + start.state)
    fields = _SUMMED + len(setting.pool_weights)
    sums = np.zeros((count // draws.batch_paths, model.years, states, fields))
    trace = np.zeros((model.years + 1, min(traced, count), len(TRACE)))
    size = draws.batch_paths
    batch = Batch(np.zeros(size, np.int64), np.zeros((size, _WEIGHT)), np.zeros((size, CHOICES)))
    for year in range(start.year, model.years):
        checkpoint()
        gross = draws.gross[year - start.year]
        for state in np.flatnonzero(np.bincount(slots - year * states)).tolist():
            terms = model.terms[year][state]
            rule = policy.rule(year, state, terms)
            if premium is not None and year == max(model.saving_years, start.year):
                fixed = float(premium) if terms.income_per_premium else 0.0
                terms = terms._replace(least_premium=fixed, most_premium=fixed)
            year_ahead = terms, model.carry(year, state), _move(model, year, state), gross
            advance(setting, policy.grid, rule, *year_ahead, batch, slots, paths, sums, trace)
    free, deferred, _, weight = paths[: trace.shape[1], :_FATE].T
    last = weight, slots[: len(weight)] % states, free, deferred, *[free + deferred] * 2
    trace[-1, :, : len(last)] = np.column_stack(last)
    return Tally(start, sums / draws.batch_paths, trace)


def _setting(model: Model) -> Setting:
    ladder, pool, goal = model.ladder, model.pool_weights, model.goal
    return Setting(
        weights=np.ascontiguousarray(ladder.weights),
        stock_fraction=ladder.stock_fraction,
        top_place=float(ladder.place[-1]),
        smooth=bool(ladder.smooth),
        pool_weights=np.zeros(ladder.weights.shape[1]) if pool is None else pool.copy(),
        risk_aversion=float(goal.risk_aversion),
        bequest=float(goal.bequest.amount) if goal.bequest else 0.0,
    )


def _move(model: Model, year: int, state: int) -> Move:
    chance = model.transition[year, state]
    survival = float(chance.sum()) if year + 1 < model.years else 1.0
    if year + 1 == model.years or survival == 0:
        chance = np.eye(len(chance))[state]
    deferred, income = (np.array(kept, float) for kept in model.kept(year, state))
    in_care = float(bool(model.states[state].in_care))
    return Move(year, state, in_care, survival, chance / chance.sum(), deferred, income)


@in_place
def advance(
    setting: Setting,
    grid: Grid,
    rule: Floats,
    terms: Terms,
    carry: Carry,
    move: Move,
    gross: np.ndarray,
    batch: Batch,
    slots: Integers,
    paths: Floats,
    sums: Floats,
    trace: Floats,
) -> None:
    """One year, for the paths in one life state. A path's slot is year × states + state."""
    states = len(move.chance)
    for number in range(len(sums)):
        first, total = number * len(batch.members), sums[number, move.year, move.state]
        count = _gather(slots, move.year * states + move.state, paths, first, batch)
        choose(terms, grid, rule, batch.held[:count], batch.chosen)
        for row, path in enumerate(batch.members[:count]):
            flows, own = flows_of(terms, batch.held[row], batch.chosen[row]), paths[path]
            _live(setting, terms, carry, move, flows, gross, path, own, total, trace)
            following, own[_FATE] = _next_state(move.chance, own[_FATE], path - first)
            own[_DEFERRED] *= move.deferred_kept[following]
            own[_INCOME] *= move.income_kept[following]
            own[_WEIGHT] *= move.survival
            slots[path] = (move.year + 1) * states + following


@in_place_inline
def _gather(slots: Integers, slot: int, paths: Floats, first: int, batch: Batch) -> int:
    """List those in this slot, of the batch that starts at `first`. Returns their number."""
    count = 0
    for path in range(first, first + len(batch.members)):
        batch.members[count] = path
        count += int(slots[path] == slot)
    for row in range(count):
        for balance in range(_WEIGHT):
            batch.held[row, balance] = paths[batch.members[row], balance]
    return count


@in_place_inline
def _live(
    setting: Setting,
    terms: Terms,
    carry: Carry,
    move: Move,
    flows: Flows,
    gross: np.ndarray,
    path: int,
    own: Floats,
    total: Floats,
    trace: Floats,
) -> None:
    """Take one path through the market, and tally its year."""
    held, weight = Balances(own[_FREE], own[_DEFERRED], own[_INCOME]), own[_WEIGHT]
    rung = nearest_rung(flows.place, setting.top_place, setting.smooth)
    invested = 1.0 if flows.free + flows.deferred > 0 else 0.0
    portfolio, pool = 0.0, 1.0
    for asset in range(gross.shape[1]):
        portfolio += setting.weights[rung, asset] * gross[path, asset]
        pool += setting.pool_weights[asset] * (gross[path, asset] - 1.0)
        total[_SUMMED + asset] += weight * invested * setting.weights[rung, asset]
    grown = grow(carry, Balances(flows.free, flows.deferred, flows.income_held), portfolio, pool)
    left, short = estate(carry, grown), 1.0 if flows.unfunded > 0 else 0.0
    ruined, cared_for = max(own[_RUINED], short), max(own[_CARED], move.in_care)
    reward = reward_above_bliss(flows.spending, terms.need, terms.want, setting.risk_aversion)
    # Column by column: numba compiles a loop over a tuple to a slow table of jumps.
    total[_SUM.weight] += weight
    total[_SUM.spending] += weight * flows.spending
    total[_SUM.reward_above_bliss] += weight * reward
    total[_SUM.unfunded] += weight * flows.unfunded
    total[_SUM.short] += weight * short
    total[_SUM.at_floor] += weight * (flows.spending <= terms.need * (1 + ROUNDING))
    total[_SUM.at_ceiling] += weight * (flows.spending >= terms.want * (1 - ROUNDING))
    total[_SUM.cash_flow] += weight * flows.cash_flow
    total[_SUM.income] += weight * flows.income
    total[_SUM.from_free] += weight * flows.from_free
    total[_SUM.from_deferred] += weight * flows.from_deferred
    total[_SUM.converted] += weight * flows.converted
    total[_SUM.premium] += weight * flows.premium
    total[_SUM.tax] += weight * flows.tax
    total[_SUM.invested] += weight * invested
    total[_SUM.free_at_market] += weight * flows.free * portfolio
    total[_SUM.deferred_at_market] += weight * flows.deferred * portfolio
    total[_SUM.income_at_market] += weight * flows.income_held * pool
    total[_SUM.estate] += weight * left
    total[_SUM.bequeathed] += weight * min(left, setting.bequest)
    total[_SUM.bequest_met] += weight * (left >= setting.bequest)
    total[_SUM.ruined] += weight * ruined
    total[_SUM.cared_for] += weight * cared_for
    total[_SUM.ruined_and_cared_for] += weight * ruined * cared_for
    if path < trace.shape[1]:
        kept, savings = trace[move.year, path], held.free + held.deferred
        kept[TRACE.weight], kept[TRACE.state] = weight, move.state
        kept[TRACE.free], kept[TRACE.deferred] = held.free, held.deferred
        kept[TRACE.savings] = savings
        kept[TRACE.wealth] = savings + flows.cash_flow + flows.contribution
        kept[TRACE.withdrawal] = flows.spending + flows.tax
        kept[TRACE.stock_fraction] = invested * setting.stock_fraction[rung]
        kept[TRACE.income], kept[TRACE.tax] = flows.income, flows.tax
        kept[TRACE.spending], kept[TRACE.premium] = flows.spending, flows.premium
    own[_FREE], own[_DEFERRED], own[_INCOME] = grown
    own[_RUINED], own[_CARED] = ruined, cared_for


@in_place_inline
def _next_state(chance: Floats, fate: float, path: int) -> tuple[int, float]:
    """The state in whose share of [0, 1) the fate lies, and where in that share: a fresh uniform.
    So evenly spread fates give evenly spread lives. A nudge restores the digits that were used."""
    likeliest = 0
    for state in range(len(chance)):
        if fate < chance[state]:
            fate = fate / chance[state] + 1e-9 * (path * _GOLDEN - math.floor(path * _GOLDEN))
            return state, fate - math.floor(fate)
        fate -= chance[state]
        likeliest = state if chance[state] > chance[likeliest] else likeliest
    return likeliest, 0.5  # only by rounding
