"""From the tally of simulated paths to a plan's figures, with their standard errors."""

import math

import numpy as np

from engine import lives
from engine.arrays import Floats
from engine.assets import AssetMarket
from engine.balances.model import Carry, Model
from engine.balances.paths import TRACE, Summed, Tally
from engine.balances.results import BalancesOutcome, BalancesTimeline, CareFigures, StandardErrors
from engine.broadcast import on_arrays
from engine.errors import UnreliableResult
from engine.goal import bliss
from engine.results import PERCENTILES, LifetimeFigures

_FANS = slice(TRACE.free, TRACE.premium)
_TO_HORIZON = ("free", "deferred", "savings", "wealth")
_MEANS = ("spending", "cash_flow", "income", "from_free", "from_deferred", "converted", "premium")


class Figures:
    """Totals run from the tally's start. Each is first found for every batch."""

    def __init__(self, model: Model, tally: Tally) -> None:
        self._model, self._trace, start = model, tally.trace, tally.start
        if not np.isfinite(tally.sums).all():
            raise UnreliableResult("The plan's figures are not finite.")
        # The chance of each life state is known, so it need not be estimated.
        chance = lives.occupancy(model.transition, date=start.year, state=start.state)[:-1]
        sampled = tally.sums[..., 0].mean(axis=0)
        sums = tally.sums * _ratio(chance, sampled, 0.0)[..., None]
        self._sums = dict(zip(Summed._fields, np.moveaxis(sums, -1, 0), strict=False))
        self._asset_weights = sums[..., len(Summed._fields) :].mean(axis=0)
        years = np.arange(model.years)[:, None]
        self._retired = years >= model.saving_years
        self._first_year = max(model.saving_years, start.year)
        self._alive = model.states[start.state].alive
        self._discount = np.exp(-model.goal.time_preference * (years - start.year))
        self._ending = 1 - model.transition.sum(axis=2) * (years + 1 < model.years)
        needs = (chance * model.need * self._discount).sum()
        self._at_bliss = float(on_arrays(bliss)(needs, model.goal.risk_aversion))
        self._add_fees()

    def outcome(self, kappa: float, *, fans: bool = True) -> BalancesOutcome:
        """Percentiles take the longest, so a search leaves them NaN."""
        model, total, bequest = self._model, self._total, self._model.goal.bequest
        spending, unfunded = self._yearly("spending"), total("unfunded")
        estate, ruin = total("estate", self._ending), total("ruined", self._ending)
        of_spending = total("reward_above_bliss", self._discount)
        at_the_end = self._ending * self._discount * math.exp(-model.goal.time_preference)
        of_bequest = total("bequeathed", at_the_end) * (bequest.weight if bequest else 0.0)
        penalised = total("unfunded", self._discount)
        reward = self._at_bliss + of_spending + of_bequest
        later = np.arange(model.years)[:, None] > self._first_year
        withdrawal, bequeathed = spending + self._yearly("tax"), total("bequest_met", self._ending)
        return BalancesOutcome(
            expected_withdrawal=_mean(withdrawal),
            expected_shortfall=math.nan,
            median_terminal_wealth=math.nan,
            ruin_probability=min(_mean(ruin), 1.0),
            timeline=self._timeline(fans),
            lifetime=LifetimeFigures(
                expected_spending=_mean(spending),
                first_spending=self._median(TRACE.spending, self._first_year),
                expected_unfunded=_mean(unfunded),
                expected_estate=_mean(estate),
                expected_surplus=0.0,
                bequest_probability=min(_mean(bequeathed), 1.0) if bequest else None,
                reward=_mean(reward),
                discounted_unfunded=_mean(penalised),
                reward_above_bliss=_mean(of_spending),
                bequest_reward=_mean(of_bequest),
            ),
            errors=StandardErrors(
                objective=None if kappa == math.inf else _error(reward - kappa * penalised),
                expected_spending=_error(spending),
                ruin_probability=_error(ruin),
                expected_unfunded=_error(unfunded),
                expected_estate=_error(estate),
                expected_withdrawal=_error(withdrawal),
                bequest_probability=_error(bequeathed) if bequest else None,
            ),
            premium=self._median(TRACE.premium, self._first_year) if model.income else None,
            first_income=self._first_income(),
            expected_later_premiums=_mean(total("premium", later)),
            expected_tax=_mean(total("tax")),
            expected_converted=_mean(total("converted")),
            expected_fees=_mean(total("fees")),
            care=self._care(_mean(ruin)),
        )

    def _total(self, name: str, weights: Floats | np.ndarray | float = 1.0) -> Floats:
        return (self._sums[name] * weights).sum(axis=(1, 2))

    def _yearly(self, name: str) -> Floats:
        """For each year alive in retirement."""
        years = self._total("weight", self._retired).mean()
        if years == 0:
            raise UnreliableResult("Nobody in this household lives to retire.")
        return self._total(name, self._retired) / years

    def _add_fees(self) -> None:
        """A fair credit makes up for what is forfeited, so neither changes what a fee comes to."""
        model, sums, income = self._model, self._sums, self._model.income
        carry = Carry(*np.array([model.carry(year, 0) for year in range(model.years)]).T[..., None])
        deferred = sums["deferred_at_market"] * carry.advice
        joined = model.tontine.joined[:, None] if model.tontine else False
        reserve = np.maximum(income.worth - income.paying[:, None], 0) if income else 0.0
        sums["pooled"], sums["income_worth"] = deferred * joined, sums["income_at_market"] * reserve
        sums["fees"] = (
            (sums["free_at_market"] + sums["deferred_at_market"]) * (1 - carry.advice)
            + deferred * (1 - carry.tontine_fee)
            - sums["income_worth"] * math.expm1(-income.fee if income else 0.0)
        )

    def _care(self, ruin: float) -> CareFigures | None:
        if not any(state.in_care for state in self._model.states):
            return None
        chance = min(_mean(self._total("cared_for", self._ending)), 1.0)
        both = _mean(self._total("ruined_and_cared_for", self._ending))
        without = min(max(ruin - both, 0) / (1 - chance), 1.0) if chance < 1 - 1e-6 else None
        return CareFigures(chance, min(both / chance, 1.0) if chance > 0 else None, without)

    def _first_income(self) -> float | None:
        if (income := self._model.income) is None:
            return None
        paying = np.flatnonzero(income.paying[self._first_year :])
        return self._median(TRACE.income, self._first_year + paying[0]) if len(paying) else 0.0

    def _median(self, column: int, year: int) -> float:
        """If nobody has died by then; or, where someone surely has, for whoever is left."""
        for states in (self._states_of(self._alive), np.ones(len(self._model.states), bool)):
            if len(paths := self._sample(year, states)):
                return float(np.median(self._trace[year, paths, column]))
        return 0.0

    def _states_of(self, alive: str) -> np.ndarray:
        return np.array([state.alive == alive for state in self._model.states])

    def _sample(self, year: int, states: np.ndarray) -> np.ndarray:
        """Traced paths in these life states, each repeated in proportion to its weight."""
        traced = self._trace[year].T
        weight = traced[TRACE.weight] * states[traced[TRACE.state].astype(int)]
        count, below = np.count_nonzero(weight), weight.cumsum()
        return np.searchsorted(below, (np.arange(count) + 0.5) * (below[-1] / max(count, 1)))

    def _timeline(self, fans: bool) -> BalancesTimeline:
        first, *others = dict.fromkeys(state.alive for state in self._model.states)
        survivors = tuple(self._timeline_of(alive, fans, ()) for alive in others)
        return self._timeline_of(first, fans, survivors)

    def _timeline_of(
        self, alive: str, fans: bool, survivors: tuple[BalancesTimeline, ...]
    ) -> BalancesTimeline:
        model, states = self._model, self._states_of(alive)
        sums = {name: each.mean(axis=0)[:, states] for name, each in self._sums.items()}
        mean = {
            name: _ratio(each.sum(axis=1), sums["weight"].sum(axis=1), math.nan)
            for name, each in sums.items()
        }
        in_care = [bool(state.in_care) for state in model.states if state.alive == alive]
        invested = sums["invested"].sum(axis=1, keepdims=True)
        weights = _ratio(self._asset_weights[:, states].sum(axis=1), invested, 0.0)
        figures = self._fans(states, fans)
        figures |= {
            f"mean_{name}": mean[name] for name in (*_MEANS, "tax", "fees", "estate", "unfunded")
        }
        return BalancesTimeline(
            **figures,
            mean_withdrawal=mean["spending"] + mean["tax"],
            at_floor=mean["at_floor"],
            at_ceiling=mean["at_ceiling"],
            in_debt=0 * mean["weight"],
            short=mean["short"],
            mean_pooled=mean["pooled"],
            mean_income_worth=mean["income_worth"],
            mean_weights=weights if isinstance(model.market, AssetMarket) else None,
            in_care=_ratio(sums["weight"] @ in_care, sums["weight"].sum(axis=1), math.nan),
            survivors=survivors,
        )

    def _fans(self, states: np.ndarray, wanted: bool) -> dict[str, Floats]:
        names = TRACE._fields[_FANS]
        fans = np.full((len(names), len(self._trace), len(PERCENTILES)), math.nan)
        for year in range(len(self._trace) if wanted else 0):
            if len(paths := self._sample(year, states)):
                amounts = np.ascontiguousarray(self._trace[year, paths, _FANS].T)
                amounts.sort()
                fans[:, year] = amounts[:, np.multiply(PERCENTILES, len(paths)) // 100]
        return {
            n: fan if n in _TO_HORIZON else fan[:-1] for n, fan in zip(names, fans, strict=True)
        }


def _ratio(part: Floats, whole: Floats, otherwise: float) -> Floats:
    return np.divide(part, whole, out=np.full(part.shape, otherwise), where=whole > 0)


def _mean(by_batch: Floats) -> float:
    return float(by_batch.mean())


def _error(by_batch: Floats) -> float:
    return float(by_batch.std(ddof=1) / math.sqrt(len(by_batch)))
