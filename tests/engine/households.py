"""Households under the lifetime goal: a Canadian man of 65 with 1000, who spends 40 to 80."""

from dataclasses import replace

import numpy as np
from pymort import MortXML

from engine.assets import AssetMarket
from engine.goal import Bequest, Lifetime
from engine.problem import Problem, Spouse
from engine.tax import Bracket
from tests.engine.base_case import CPM2014_MALE, TONTINE

CPM2014_FEMALE = MortXML.from_id(2791).Tables[0].Values["vals"]


def deaths(table, age, years):
    return table.loc[age : age + years - 1].to_numpy()


SINGLE = replace(
    TONTINE,
    goal=Lifetime(),
    horizon_years=45,
    lifespan_years=45,
    death_probability=deaths(CPM2014_MALE, 65, 45),
)
ALONE = replace(SINGLE, tontine=False)
HEIRS = replace(
    SINGLE,
    tontine_share=0.5,
    advice_fee=0.01,
    goal=Lifetime(bequest=Bequest(amount=400, weight=0.5)),
)


def couple(survivor_share=None, **spouses):
    """With a woman of 63."""
    spouse = Spouse(
        death_probability=deaths(CPM2014_FEMALE, 63, 47),
        lifespan_years=47,
        survivor_share=survivor_share,
        **spouses,
    )
    his = deaths(CPM2014_MALE, 65, 47)
    return replace(SINGLE, horizon_years=47, death_probability=his, spouse=spouse)


def papers_couple(survivor_share):
    """Both are 65, for 30 years."""
    hers = deaths(CPM2014_FEMALE, 65, 30)
    return replace(TONTINE, spouse=Spouse(death_probability=hers, survivor_share=survivor_share))


_HIS, _HERS = 24.0 * (np.arange(47) >= 2), 12.0 * (np.arange(47) >= 7)
PENSIONERS = replace(
    couple(0.7, cash_flow_to_retiree=_HIS, cash_flow_to_spouse=0.6 * _HIS + _HERS),
    cash_flow=_HIS + _HERS,
    withdrawal_min=70,
    withdrawal_max=120,
)

_RRIF_FROM_72 = (
    "540 553 567 582 598 617 636 658 682 708 738 771 808 851 899 955 1021 1099 1192 1306 1449 "
    "1634 1879" + " 2000" * 15
)
RRIF = Problem(
    goal=Lifetime(),
    initial_wealth=450,
    withdrawal_min=40,
    withdrawal_max=55,
    horizon_years=38,
    lifespan_years=38,
    death_probability=deaths(CPM2014_FEMALE, 72, 38),
    cash_flow=22,
    minimum_rate=np.array(_RRIF_FROM_72.split(), float) / 1e4,
    tax=(Bracket(0, 0), Bracket(16, 0.2), Bracket(55, 0.3)),
)

FIRM = AssetMarket(
    names=("Home stocks", "Foreign stocks", "Bonds", "Property"),
    kinds=("stock", "stock", "bond", "other"),
    expected_return=(0.055, 0.065, 0.015, 0.04),
    volatility=(0.16, 0.19, 0.05, 0.14),
    correlations=(
        (1, 0.75, 0.1, 0.6),
        (0.75, 1, 0.05, 0.5),
        (0.1, 0.05, 1, 0.15),
        (0.6, 0.5, 0.15, 1),
    ),
)
