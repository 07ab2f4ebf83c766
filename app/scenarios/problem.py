"""From a scenario's ages and amounts to the engine's `Problem`, year by year."""

import numpy as np

from app.markets.choice import simplest
from app.mortality.resolve import ResolvedMortality
from app.scenarios.horizon import age_of, retired_years, yearly_bounds
from app.scenarios.minimums import minimum_rates
from app.scenarios.parts import CashFlow, Goal
from app.scenarios.spec import ScenarioSpec
from engine.arrays import Floats
from engine.assets import AssetMarket
from engine.goal import Bequest, Lifetime
from engine.market import Market
from engine.problem import Problem, Spouse
from engine.tax import Bracket


def problem_of(
    spec: ScenarioSpec,
    market: Market | AssetMarket,
    mortality: ResolvedMortality | None,
    spouse_mortality: ResolvedMortality | None,
) -> Problem:
    tontine, law = spec.tontine, spec.minimum_withdrawals
    floor, ceiling = yearly_bounds(spec, spec.horizon_years)
    retired = retired_years(spec)
    spouse = None
    if spec.spouse and spouse_mortality:
        spouse = Spouse(
            death_probability=spouse_mortality.death_probability,
            lifespan_years=spouse_mortality.lifespan_years,
            survivor_spending=spec.spouse.survivor_spending,
            survivor_share=tontine.survivor_share,
            cash_flow_to_retiree=yearly_cash_flow(spec, dead="spouse"),
            cash_flow_to_spouse=yearly_cash_flow(spec, dead="retiree"),
            minimum_rate=minimum_rates(law, spec.spouse.age, retired) if law else None,
        )
    return Problem(
        initial_wealth=spec.initial_wealth - (spec.annuity.premium if spec.annuity else 0),
        withdrawal_min=floor,
        withdrawal_max=ceiling,
        horizon_years=spec.horizon_years,
        death_probability=mortality.death_probability if mortality else 0.0,
        lifespan_years=mortality.lifespan_years if mortality else None,
        tontine=tontine.enabled,
        join_year=0 if tontine.join_age is None else tontine.join_age - spec.age,
        fee=tontine.fee,
        tontine_share=tontine.share,
        advice_fee=spec.advice_fee,
        cash_flow=yearly_cash_flow(spec),
        periods_per_year=spec.periods_per_year,
        market=simplest(market),
        borrowing_spread=spec.borrowing_spread,
        max_stock_fraction=spec.max_stock_fraction,
        alpha=spec.alpha,
        epsilon=spec.epsilon,
        goal=_lifetime(spec.goal) if spec.goal.is_lifetime else None,
        spouse=spouse,
        minimum_rate=minimum_rates(law, spec.age, retired) if law else None,
        tax=tuple(Bracket(each.start, each.rate) for each in spec.tax.brackets) if spec.tax else (),
    )


def yearly_cash_flow(spec: ScenarioSpec, dead: str | None = None) -> Floats:
    """All the flows together, in real money: while nobody has died, or once `dead` has."""
    years, total = np.arange(spec.horizon_years), np.zeros(spec.horizon_years)
    for flow in (*spec.cash_flows, *_annuity_income(spec)):
        ages = years + age_of(spec, flow.person)
        paid = (ages >= (flow.from_age or 0)) & (flow.to_age is None or ages <= flow.to_age)
        inflation = spec.inflation if flow.inflation is None else flow.inflation
        real = flow.amount if flow.indexed else flow.amount / (1 + inflation) ** years
        total += paid * real * (flow.survivor_share if flow.person == dead else 1)
    return total


def _annuity_income(spec: ScenarioSpec) -> list[CashFlow]:
    if not (annuity := spec.annuity):
        return []
    income = CashFlow.model_construct(
        amount=annuity.premium * annuity.payout_rate,
        person="retiree",
        indexed=annuity.indexed,
        survivor_share=annuity.survivor_share,
    )
    return [income]


def _lifetime(goal: Goal) -> Lifetime:
    return Lifetime(
        risk_aversion=goal.risk_aversion or 0.0,
        time_preference=goal.time_preference or 0.0,
        bequest=Bequest(**dict(goal.bequest)) if goal.bequest else None,
    )
