"""One policy in a simulation: what is gathered while the chunks run, and the result."""

import math
from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Integers
from engine.errors import UnreliableResult
from engine.household import split_withdrawal
from engine.results import PERCENTILES, Outcome, Timeline
from engine.simulation import books
from engine.simulation.books import Tally
from engine.simulation.draws import CHUNK_PATHS
from engine.simulation.figures import SimulatedPoint, Totals
from engine.simulation.guarantee import GuaranteePrice, price_guarantee
from engine.simulation.histogram import BINS, WITNESSES, read_percentiles
from engine.simulation.living import Draws, follow_policy
from engine.simulation.paths import Paths, aligned
from engine.simulation.policies import Policy, money_scale, prepare
from engine.simulation.roster import Roll
from engine.simulation.statistics import (
    Estimate,
    correlation_with_shortfall,
    pooled_moments,
    summarise_terminal_wealth,
)

_LARGEST_WEALTH = 1e140  # a standard error sums its squares
_WEALTH, _WITHDRAWAL, _STOCK_FRACTION = range(3)
_UNKNOWN = Estimate(math.nan, math.nan)


def bytes_for_a_point(paths: Paths, threads: int) -> int:
    problem = paths.problem
    by_path = paths.count * (18 if paths.guarantee else 8)
    by_date = 3 * (threads * BINS * 4 + WITNESSES * 8 + paths.chunk_count * 8)
    open_books = threads * _rows(paths) * CHUNK_PATHS * 8
    return by_path + open_books + by_date * (problem.period_count + 2) * len(problem.life_states)


def _rows(paths: Paths) -> int:
    return books.LIFETIME_ROWS if paths.problem.goal else books.PAPER_ROWS


class PolicyRun:
    """Chunk 0 must finish first, as it sets the histograms' ranges. Then any order will do.

    Counts are kept by thread and sums by chunk, so that no total depends on who ran what.
    """

    def __init__(self, policy: Policy, paths: Paths, threads: int) -> None:
        self._paths, problem, chunks = paths, paths.problem, paths.chunk_count
        self._prepared = prepare(policy, problem)
        dates, scale = (len(problem.life_states), problem.period_count + 2), money_scale(problem)
        self._wealth = np.empty(paths.count)
        self._nominal_withdrawn = np.empty(paths.count if paths.guarantee else 0)
        self._died = np.empty(len(self._nominal_withdrawn), np.int16)
        self._units = np.array([scale / 32, scale / 256 * problem.period_years, 1.0])
        self._guides = self._wide_guides(dates)
        self._counts = np.zeros((threads, *dates, 3, BINS), np.uint32)
        self._events = np.zeros((threads, *dates, 5), np.int64)
        self._rungs = np.zeros((threads, *dates, len(self._prepared.terms.rung_weights)), np.int64)
        self._sums = np.zeros((chunks, *dates, 3))
        totals = min(_rows(paths), books.THIS_YEAR) - books.WITHDRAWN
        self._means = np.zeros((chunks, totals))
        self._covariances = np.zeros((chunks, totals, totals))

    def _wide_guides(self, dates: tuple[int, int]) -> Floats:
        """For a state that too few paths of the first chunk are in to show its range."""
        problem, household = self._paths.problem, self._prepared.terms.household
        size = problem.initial_wealth + np.abs(household.cash_flow).max(axis=1).sum()
        debt = min(household.debt_limit, 2**6 * size) - min(household.cash_flow.min(), 0)
        most = math.inf if household.minimum_rate.any() else household.ceiling.max()
        most = min(max(most, household.minimum_base.max()), 2**12 * size)
        guides = np.full((*dates, 3, 2 + WITNESSES), np.nan)
        guides[..., :2] = [(-debt, 2**16 * size), (0, most), (0, 1)]
        # Two witnesses each for the amounts that many paths may share.
        guides[:, :-2, _WEALTH, -2:] = household.cash_flow.T[..., None]
        guides[:, :-2, _WITHDRAWAL, -2:] = household.floor.T[..., None]
        guides[:, :-2, _WITHDRAWAL, -4:-2] = household.ceiling.T[..., None]
        return guides

    def open_books(self, chunk: int, thread: int) -> tuple[Floats, Tally]:
        paths = self._paths
        # Rows a whole number of pages apart would fight over the same lines of the cache.
        table = aligned(_rows(paths), CHUNK_PATHS + 8)
        table[books.WEALTH], table[books.LOWEST] = paths.problem.initial_wealth, np.inf
        table[books.WITHDRAWN :] = 0
        if self._prepared.terms.follows_rule:
            table[books.PLANNED], table[books.YEAR_GROSS] = 0, 1
        if paths.guarantee:
            table[books.NOMINAL], table[books.DIED] = 0, paths.problem.period_count
        return table, Tally(
            counts=self._counts[thread],
            guides=self._guides,
            units=self._units,
            sets_guides=chunk == 0,
            is_whole=paths.chunk_count == 1,
            sums=self._sums[chunk],
            events=self._events[thread],
            rungs=self._rungs[thread],
        )

    def follow(self, draws: Draws, roll: Roll, table: Floats, tally: Tally) -> None:
        follow_policy(draws, roll, *self._prepared, table, tally)

    def close_books(self, chunk: int, table: Floats, tally: Tally, starts: Integers) -> None:
        span, count = self._paths.span(chunk), int(starts[-1])
        books.count_at_the_end(table, starts, tally)
        totals = table[books.WITHDRAWN : books.THIS_YEAR]
        books.moments(totals, count, self._means[chunk], self._covariances[chunk])
        self._wealth[span] = table[books.WEALTH, :count]
        if self._paths.guarantee:
            self._nominal_withdrawn[span] = table[books.NOMINAL, :count]
            self._died[span] = table[books.DIED, :count]
        if chunk == 0:
            self._first_withdrawn = table[books.WITHDRAWN, :count].copy()

    def result(self) -> SimulatedPoint:
        paths, problem = self._paths, self._paths.problem
        sums, events = self._sums.sum(axis=0), self._events.sum(axis=0)
        extremes = np.append(sums / paths.count, (self._wealth.min(), self._wealth.max()))
        if not np.all(np.abs(extremes) < _LARGEST_WEALTH):
            raise UnreliableResult(
                "Simulated wealth grew past what can be computed: check the market's returns."
            )
        sizes = np.diff([*range(0, paths.count, CHUNK_PATHS), paths.count])
        totals = Totals(problem, pooled_moments(sizes, self._means, self._covariances))
        withdrawn = totals.yearly(books.WITHDRAWN)
        first, *survivors = (self._timeline(s, sums[s], events[s]) for s in range(len(sums)))
        figures = lifetime = None
        if problem.goal:
            shortfall, median, ruin = _UNKNOWN, _UNKNOWN, totals.mean(books.EVER_SHORT)
            figures, lifetime = totals.lifetime(self._first_spending(events))
            covariance = totals.reward_and_penalty_covariance()
        else:
            shortfall, median, ruin, _ = summarise_terminal_wealth(self._wealth, problem.alpha)
            errors = totals.mean(books.WITHDRAWN).standard_error, shortfall.standard_error
            rho = correlation_with_shortfall(self._first_withdrawn, self._wealth, problem.alpha)
            covariance = np.outer(errors, errors) * [[1, rho], [rho, 1]]
            if not survivors:
                first.wealth[-1, PERCENTILES.index(50)] = median.value
                first.wealth[-1].sort()
        lowest = self._percentiles(0, slice(-1, None), _WITHDRAWAL)[0]
        return SimulatedPoint(
            outcome=Outcome(
                expected_withdrawal=withdrawn.value,
                expected_shortfall=shortfall.value,
                median_terminal_wealth=median.value,
                ruin_probability=ruin.value,
                timeline=replace(first, survivors=tuple(survivors)),
                lifetime=figures,
            ),
            expected_withdrawal_se=withdrawn.standard_error,
            expected_shortfall_se=shortfall.standard_error,
            median_terminal_wealth_se=median.standard_error,
            ruin_probability_se=ruin.standard_error,
            depletion_probability=int(np.count_nonzero(self._wealth <= 0)) / paths.count,
            lowest_withdrawal=np.nan_to_num(lowest) * problem.periods_per_year,
            guarantee=self._guarantee(),
            paths=paths.count,
            seed=paths.seed,
            short_probability=totals.mean(books.EVER_SHORT).value,
            lifetime=lifetime,
            objective_covariance=covariance,
        )

    def _guarantee(self) -> GuaranteePrice | None:
        paths = self._paths
        if paths.guarantee is None:
            return None
        died = None if paths.someone_survives else self._died
        return price_guarantee(paths.guarantee, paths.problem, self._nominal_withdrawn, died)

    def _timeline(self, state: int, sums: Floats, events: Integers) -> Timeline:
        is_lifetime, weights = self._paths.problem.goal, self._prepared.terms.rung_weights
        present, holders = events[:-2, books.PRESENT, None], self._rungs[:, state, :-2].sum(axis=0)
        with np.errstate(invalid="ignore"):
            means, shares = sums[:-2] / present, events[:-2] / present
            mean_weights = holders @ weights / holders.sum(axis=1, keepdims=True)
        return Timeline(
            wealth=self._percentiles(state, slice(-1), _WEALTH),
            withdrawal=self._percentiles(state, slice(-2), _WITHDRAWAL),
            stock_fraction=self._percentiles(state, slice(-2), _STOCK_FRACTION),
            mean_withdrawal=means[:, books.SUM_OF_WITHDRAWALS],
            at_floor=shares[:, books.AT_FLOOR],
            at_ceiling=shares[:, books.AT_CEILING],
            in_debt=shares[:, books.IN_DEBT],
            mean_estate=means[:, books.SUM_OF_ESTATES],
            mean_spending=means[:, books.SUM_OF_SPENDING] if is_lifetime else None,
            short=shares[:, books.SHORT] if is_lifetime else None,
            mean_weights=np.nan_to_num(mean_weights) if len(weights) else None,
        )

    def _first_spending(self, events: Integers) -> Estimate:
        """The median. The share of paths below the true one has a deviation of 1 / (2 √paths)."""
        problem, date = self._paths.problem, self._paths.problem.retirement_date
        state = int(np.argmax(events[:, date, books.PRESENT] > 0))
        reach = min(100 / math.sqrt(events[state, date, books.PRESENT]), 49)
        percents = (50 - reach, 50, 50 + reach)
        withdrawals = self._percentiles(state, slice(date, date + 1), _WITHDRAWAL, percents)[0]
        spending = split_withdrawal(problem.household, date, state, withdrawals).spending
        low, median, high = spending * problem.periods_per_year
        return Estimate(float(median), float(high - low) / 4)

    def _percentiles(
        self, state: int, dates: slice, which: int, percents: tuple[float, ...] = PERCENTILES
    ) -> Floats:
        counts = self._counts[:, state, dates, which].sum(axis=0, dtype=np.uint32)
        guides = np.ascontiguousarray(self._guides[state, dates, which])
        return read_percentiles(counts, guides, self._units[which], np.array(percents, float))
