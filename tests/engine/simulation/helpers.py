"""Sure markets, made-up controls, and a plain simulator to hold the compiled one against."""

import dataclasses
import math

import numpy as np

from engine.control import Control
from engine.market import Asset, Market
from engine.simulation.paths import Paths, new_buffer


def sure_market(stock_return=0.0, bond_return=0.0):
    def sure(yearly_return):
        jumps = {"jump_rate": 0, "jump_up_probability": 0.5, "eta_up": 5, "eta_down": 5}
        return Asset(mu=math.log1p(yearly_return), sigma=0, **jumps)

    return Market(stock=sure(stock_return), bond=sure(bond_return), rho=0)


def made_up_control(problem, knots=3, nodes=200, seed=0):
    """Jagged in both rules, and outside its bounds in places."""
    generator, periods, terms = np.random.default_rng(seed), problem.period_count, problem.household

    def of_state(state):
        floor, ceiling = terms.floor[:, state], terms.ceiling[:, state]
        wanted = generator.uniform(-0.3, 1.3, (periods, knots))
        return Control(
            floor=floor,
            ceiling=ceiling,
            withdrawal_wealth=np.sort(generator.uniform(-50, 2000, (periods, knots))),
            withdrawal=floor[:, None] + np.sort(wanted) * (ceiling - floor)[:, None],
            stock_wealth=np.geomspace(5, 20_000, size := nodes + 7 * state),
            stock_fraction=np.clip(
                np.linspace(1.4, -0.4, size) + generator.normal(0, 0.01, (periods, size)), 0, 1
            ),
            debt_limit=terms.debt_limit,
            minimum_base=terms.minimum_base[:, state],
            minimum_rate=terms.minimum_rate[:, state],
        )

    first, *survivors = map(of_state, range(len(problem.life_states)))
    return dataclasses.replace(first, survivors=tuple(survivors))


def drawn(problem, paths, seed=1, **options):
    """The stock and bond gross returns and the group gain, each by period and path."""
    source, chunks = Paths(problem=problem, count=paths, seed=seed, **options), []
    for chunk in range(source.chunk_count):
        pieces = [
            np.stack(np.broadcast_arrays(each.gross[:, 0], each.gross[:, 1], each.group_gain))
            for each in source.draw(chunk, new_buffer())
        ]
        chunks.append(np.concatenate(pieces, axis=1))
    return np.concatenate(chunks, axis=2)[:, :, :paths]


def follow_plainly(problem, control, stock, bond, gain):
    """Wealth, withdrawal, stock fraction and estate by date and path, from the model's text."""
    periods, per_year = problem.periods, problem.periods_per_year
    wealth = np.full(stock.shape[1], float(problem.initial_wealth))
    records = []
    for date in range(problem.period_count):
        wealth = wealth + periods.cash_flow[date]
        withdrawal = control.withdrawal_at(date, wealth)
        left = wealth - withdrawal
        weight = control.stock_fraction_at(date, left)
        estate = np.maximum(left, 0) * (weight * stock[date] + (1 - weight) * bond[date])
        debt = np.minimum(left, 0) * bond[date] * math.exp(problem.borrowing_spread / per_year)
        records.append((wealth, withdrawal, weight, estate))
        credit = gain[date] * periods.credit_rate[date]
        wealth = estate * (1 + credit) * periods.fee_factor[date] + debt
    by_date, withdrawals, weights, estates = map(np.array, zip(*records, strict=True))
    return np.vstack((by_date, wealth)), withdrawals, weights, estates


def assert_identical(first, second):
    np.testing.assert_equal(dataclasses.asdict(first), dataclasses.asdict(second))
