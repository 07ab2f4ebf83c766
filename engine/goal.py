"""The lifetime goal: the expected sum of rewards while anyone lives, and a bequest.

With spending c, a floor F, a ceiling C, and x = min(c, C) / F, a period's reward is

    c − κ (F − c)                           if c < F
    F (1 + (x^(1−γ) − 1) / (1 − γ))         otherwise; F (1 + ln x) at γ = 1

κ is the extra cost of each unit of need that goes unmet, and γ is the risk aversion. At γ = 0, and
with the floor always paid, this is the paper's reward: the withdrawal itself.
"""

import math
from dataclasses import dataclass

from engine.arrays import Floats
from engine.elementary import exp, log
from engine.errors import require
from engine.jit import in_place, inline


@dataclass(frozen=True, kw_only=True)
class Bequest:
    """Adds weight × min(estate, amount) to the rewards."""

    amount: float
    weight: float

    def __post_init__(self) -> None:
        require(0 < self.amount < math.inf, "A bequest's amount must be positive and finite.")
        require(0 <= self.weight < math.inf, "A bequest's weight must be 0 or more.")


@dataclass(frozen=True, kw_only=True)
class Lifetime:
    risk_aversion: float = 3.0
    time_preference: float = 0.0  # what comes in t years counts exp(−time_preference t) as much
    bequest: Bequest | None = None

    def __post_init__(self) -> None:
        require(0 <= self.risk_aversion <= 30, "risk_aversion must be between 0 and 30.")
        require(abs(self.time_preference) < 1, "time_preference must be a fraction: 0.02 is 2%.")


@inline
def reward(spending: float, need: float, want: float, risk_aversion: float) -> float:
    """The reward at κ = 0. `need` and `want` are the floor and the ceiling, after tax."""
    return bliss(need, risk_aversion) + reward_above_bliss(spending, need, want, risk_aversion)


@inline
def bliss(need: float, risk_aversion: float) -> float:
    """The limit that the reward nears as spending grows, where it does so quickly; otherwise 0."""
    return need * risk_aversion / (risk_aversion - 1) if risk_aversion >= 2 else 0.0


@inline
def reward_above_bliss(spending: float, need: float, want: float, risk_aversion: float) -> float:
    """Far above the floor, choices differ by less than the rounding error of `reward` itself."""
    enjoyed = min(spending, want)
    if enjoyed <= need or risk_aversion == 0:
        return enjoyed - bliss(need, risk_aversion)
    log_ratio, power = math.log(enjoyed / need), 1 - risk_aversion
    if risk_aversion >= 2:
        return need * math.exp(power * log_ratio) / power
    return need * (1 + (math.expm1(power * log_ratio) / power if power else log_ratio))


@in_place
def to_rewards_above_bliss(amounts: Floats, need: float, want: float, risk_aversion: float) -> None:
    """`reward_above_bliss` in vector form, for amounts of spending that meet the need."""
    if risk_aversion == 0:
        for i in range(len(amounts)):
            amounts[i] = min(amounts[i], want)
        return
    power, per_need = 1 - risk_aversion, 1 / need
    for i in range(len(amounts)):
        amounts[i] = log(min(amounts[i], want) * per_need)
    if risk_aversion >= 2:
        for i in range(len(amounts)):
            amounts[i] = need / power * exp(power * amounts[i])
        return
    for i in range(len(amounts)):
        z = power * amounts[i]
        near_zero = 1 + z / 2 * (1 + z / 3 * (1 + z / 4 * (1 + z / 5 * (1 + z / 6))))
        amounts[i] = need * (1 + amounts[i] * (near_zero if abs(z) < 0.02 else (exp(z) - 1) / z))
