"""A household's problem: what it has, what it may withdraw, and the world it lives in."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine import lives
from engine.arrays import Floats
from engine.assets import AssetMarket
from engine.errors import InvalidInput, require
from engine.goal import Lifetime
from engine.household import Household, household_of
from engine.ladder import Ladder, ladder_of
from engine.market import US_1926_2020, Market
from engine.mortality import split_into_periods
from engine.tax import Bracket

Yearly = float | Sequence[float] | Floats
"""One value for all years, or one for each."""


class Periods(NamedTuple):
    """The problem period by period, while nobody dies. Period n runs from date n to date n + 1."""

    cash_flow: Floats  # at the period's start, as are the floor and the ceiling
    floor: Floats
    ceiling: Floats
    credit_rate: Floats  # on the whole balance, at the period's end; 0 outside the tontine
    fee_factor: Floats  # what the tontine's and the advisor's fees then leave
    spread_factor: float  # exp(spread dt)


@dataclass(frozen=True, kw_only=True, eq=False)
class Spouse:
    death_probability: Yearly
    lifespan_years: int | None = None
    survivor_spending: float = 0.7  # scales the floor and the ceiling for whoever is left
    survivor_share: float | None = None  # of the pooled balance; `survivor_spending` by default
    cash_flow_to_retiree: Yearly | None = None  # once alone; the couple's by default
    cash_flow_to_spouse: Yearly | None = None
    minimum_rate: Yearly | None = None  # once the spouse is alone; the retiree's by default

    def __post_init__(self) -> None:
        require(0 < self.survivor_spending <= 1, "survivor_spending must be above 0, up to 1.")
        require(0 <= self.kept_share <= 1, "survivor_share must be between 0 and 1.")

    @property
    def kept_share(self) -> float:
        return self.survivor_spending if self.survivor_share is None else self.survivor_share


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """Money is real, in any one unit; amounts and rates are per year.

    The first years, as long as the ceiling is 0, are saving years, and enter no average.
    """

    initial_wealth: float
    withdrawal_min: Yearly  # after tax, as is the ceiling
    withdrawal_max: Yearly  # may be infinite, under a lifetime goal with risk aversion
    horizon_years: int = 30
    death_probability: Yearly = 0.0
    tontine: bool = True
    join_year: int = 0  # the first year, counted from 0, that earns a credit and pays the fee
    fee: float = 0.005
    cash_flow: Yearly = 0.0
    periods_per_year: int = 1
    market: Market | AssetMarket = US_1926_2020
    borrowing_spread: float = 0.02
    max_stock_fraction: float = 1.0
    alpha: float = 0.05
    epsilon: float = -1e-4
    goal: Lifetime | None = None  # None is the paper's
    lifespan_years: int | None = None  # the life ends with this many years, if it has not yet
    spouse: Spouse | None = None
    tontine_share: float = 1.0  # of the balance, reset each period; the rest stays with the heirs
    advice_fee: float = 0.0
    minimum_rate: Yearly | None = None  # the share of the balance that the law makes her withdraw
    tax: tuple[Bracket, ...] = ()

    def __post_init__(self) -> None:
        require(self.horizon_years >= 1, "horizon_years must be at least 1.")
        require(self.periods_per_year >= 1, "periods_per_year must be at least 1.")
        require(
            0 < self.initial_wealth < math.inf
            or (self.initial_wealth == 0 and self.yearly("cash_flow").max() > 0),
            "initial_wealth must be positive and finite, or 0 if money is paid in.",
        )
        floor, ceiling = self.yearly("withdrawal_min"), self.yearly("withdrawal_max")
        require(floor >= 0, "withdrawal_min cannot be negative.")
        require(floor <= ceiling, "withdrawal_min cannot be above withdrawal_max.")
        require(0 <= self.join_year < self.horizon_years, "join_year must be inside the horizon.")
        require(0 <= self.fee < 1, "fee must be a fraction: 0.005 is 50 basis points.")
        require(0 <= self.advice_fee < 1, "advice_fee must be a fraction: 0.01 is 1%.")
        require(0 <= self.tontine_share <= 1, "tontine_share must be between 0 and 1.")
        require(0 <= self.borrowing_spread < 1, "borrowing_spread must be a fraction.")
        require(0 <= self.max_stock_fraction <= 1, "max_stock_fraction must be between 0 and 1.")
        require(0 < self.alpha < 1, "alpha must be a fraction: 0.05 is the worst 5%.")
        require(abs(self.epsilon) <= 0.01, "epsilon only breaks ties: keep it within ±0.01.")
        self._check_goal(floor, ceiling)

    def _check_goal(self, floor: Floats, ceiling: Floats) -> None:
        occupancy = self.occupancy if self.goal else lives.occupancy(self.household.transition)
        alive = occupancy.sum(axis=1)
        averse = self.goal is not None and self.goal.risk_aversion > 0
        require(
            averse or np.isfinite(ceiling),
            "withdrawal_max must be finite, except under a lifetime goal with risk aversion.",
        )
        require(
            not averse or (floor > 0) | (ceiling == 0),
            "Risk aversion needs withdrawal_min above 0 wherever withdrawal_max is.",
        )
        if self.goal:
            require(alive[self.retirement_date] > 0, "Nobody lives to the first withdrawal.")
            return
        require(
            self.minimum_rate is None and not self.tax,
            "Minimum withdrawals and tax need the lifetime goal.",
        )
        require(not self.spouse or alive[-1] > 0, "Neither spouse can live to the horizon.")
        require(
            bool(self.spouse) or self.period_death_probability[self.in_tontine] < 1,
            "A death probability of 1 inside the horizon would earn an infinite credit.",
        )

    def yearly(self, field: str) -> Floats:
        """A `Yearly` field, with one value for each year."""
        return self._by_year(getattr(self, field), field)

    def _by_year(self, given: Yearly, name: str) -> Floats:
        values = np.asarray(given, dtype=float)
        require(
            values.shape in ((), (self.horizon_years,)),
            f"{name} needs one number, or one for each of the {self.horizon_years} years.",
        )
        allowed = values > -math.inf if name == "withdrawal_max" else np.isfinite(values)
        require(allowed, f"{name} must be finite.")
        return np.full(self.horizon_years, values)

    def _shares(self, given: Yearly, name: str) -> Floats:
        values = self._by_year(given, name)
        require((values >= 0) & (values <= 1), f"{name} must be between 0 and 1.")
        return values

    @property
    def period_count(self) -> int:
        return self.horizon_years * self.periods_per_year

    @property
    def period_years(self) -> float:
        return 1 / self.periods_per_year

    @cached_property
    def saving_years(self) -> int:
        return int(np.argmax(self.yearly("withdrawal_max") > 0))

    @property
    def retirement_years(self) -> int:
        return self.horizon_years - self.saving_years

    @property
    def retirement_date(self) -> int:
        return self.saving_years * self.periods_per_year

    @property
    def life_states(self) -> tuple[str, ...]:
        return lives.TWO_LIVES if self.spouse else lives.ONE_LIFE

    @property
    def yearly_cash_flows(self) -> list[Floats]:
        """For each life state."""
        spouse = self.spouse
        alone = (spouse.cash_flow_to_retiree, spouse.cash_flow_to_spouse) if spouse else ()
        flows = (self.cash_flow if flow is None else flow for flow in (None, *alone))
        return [self._by_year(flow, "cash_flow") for flow in flows]

    @property
    def yearly_minimum_rates(self) -> list[Floats]:
        """For each life state."""
        own = 0.0 if self.minimum_rate is None else self.minimum_rate
        spouses = own if not self.spouse else self.spouse.minimum_rate
        rates = (own, own, own if spouses is None else spouses)[: len(self.life_states)]
        return [self._shares(rate, "minimum_rate") for rate in rates]

    @cached_property
    def period_deaths(self) -> Floats:
        """Each period's death probability, in a column for the retiree and one for any spouse."""
        columns = []
        for person in (self, self.spouse) if self.spouse else (self,):
            yearly = self._shares(person.death_probability, "death_probability")
            columns.append(split_into_periods(yearly, self.periods_per_year))
            if person.lifespan_years is not None:
                require(person.lifespan_years >= 1, "lifespan_years must be at least 1.")
                columns[-1][person.lifespan_years * self.periods_per_year - 1 :] = 1
        return np.column_stack(columns)

    @cached_property
    def period_death_probability(self) -> Floats:
        """The retiree's."""
        return self.period_deaths[:, 0].copy()

    @cached_property
    def in_tontine(self) -> np.ndarray:
        """For each period, whether it earns a credit, pays the fee, and forfeits on death."""
        joined = np.arange(self.period_count) >= self.join_year * self.periods_per_year
        return joined & self.tontine & (self.tontine_share > 0)

    @cached_property
    def household(self) -> Household:
        return household_of(self)

    @cached_property
    def chain(self) -> Floats:
        """How the goal weighs the moves between life states. The paper's assumes that someone
        lives to the horizon."""
        true_chain = self.household.transition
        return true_chain if self.goal else lives.given_survival(true_chain)

    @cached_property
    def ending(self) -> Floats:
        """By period and state, the goal's chance that nobody is left at the period's end."""
        ends = np.maximum(1 - self.chain.sum(axis=2), 0)
        return ends if self.goal else np.zeros_like(ends)

    @cached_property
    def occupancy(self) -> Floats:
        """The goal's chance of each life state, at each date and at the horizon."""
        return lives.occupancy(self.chain)

    @cached_property
    def discount(self) -> Floats:
        """What a reward counts for, at each date and at the horizon."""
        rate = self.goal.time_preference if self.goal else 0
        return np.exp(-rate * self.period_years * np.arange(self.period_count + 1))

    @property
    def stock_and_bond(self) -> Market:
        """The market, for a method that knows only these two assets."""
        if not isinstance(self.market, Market):
            raise InvalidInput("This needs a market of one stock and one bond, mixed freely.")
        return self.market

    @property
    def ladder(self) -> Ladder:
        return ladder_of(self.market, self.max_stock_fraction)

    @cached_property
    def periods(self) -> Periods:
        household = self.household
        credit_rate = household.pooled * household.credit_rate[:, 0]
        return Periods(
            cash_flow=household.cash_flow[:, 0].copy(),
            floor=household.floor[:, 0].copy(),
            ceiling=household.ceiling[:, 0].copy(),
            credit_rate=credit_rate,
            fee_factor=household.multiplier[:, 0, 0] / (1 + credit_rate),
            spread_factor=household.spread_factor,
        )
