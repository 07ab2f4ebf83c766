"""The market: a stock index and a bond index, each a real double-exponential jump diffusion.

    dS/S = (μ − λγ) dt + σ dZ + d Σ (ξ − 1),        γ = E[ξ − 1]

Jumps arrive at rate λ. log ξ is Exp(η_up) with probability u, and otherwise −Exp(η_down). The two
Brownian motions have correlation ρ, and the two assets jump independently.
"""

import math
from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.errors import InvalidInput


@dataclass(frozen=True, kw_only=True)
class Asset:
    """Yearly parameters. The expected gross return over t years is exp(mu t)."""

    mu: float
    sigma: float
    jump_rate: float
    jump_up_probability: float
    eta_up: float
    eta_down: float

    def __post_init__(self) -> None:
        if not all(map(math.isfinite, astuple(self))):
            raise InvalidInput("An asset's parameters must be finite.")
        if self.sigma < 0 or self.jump_rate < 0:
            raise InvalidInput("sigma and jump_rate cannot be negative.")
        if not 0 <= self.jump_up_probability <= 1:
            raise InvalidInput("jump_up_probability must be between 0 and 1.")
        if self.eta_up <= 1 or self.eta_down <= 0:
            raise InvalidInput("eta_up must be above 1, and eta_down above 0.")

    @property
    def mean_jump(self) -> float:
        """γ = E[ξ − 1]."""
        up = self.jump_up_probability
        return up / (self.eta_up - 1) - (1 - up) / (self.eta_down + 1)

    @property
    def log_drift(self) -> float:
        """The yearly drift of the log price between jumps."""
        return self.mu - self.jump_rate * self.mean_jump - self.sigma**2 / 2

    @property
    def log_variance(self) -> float:
        """The variance of a year's log return, jumps included."""
        up = self.jump_up_probability
        jump_square = 2 * up / self.eta_up**2 + 2 * (1 - up) / self.eta_down**2
        return self.sigma**2 + self.jump_rate * jump_square

    def characteristic_exponent(self, frequency: ArrayLike) -> NDArray[np.complex128]:
        """ψ(ω), where E[exp(iω log R)] = exp(t ψ(ω)) over t years."""
        i_omega = 1j * np.asarray(frequency)
        up = self.jump_up_probability
        jump = up * self.eta_up / (self.eta_up - i_omega)
        jump = jump + (1 - up) * self.eta_down / (self.eta_down + i_omega)
        diffusion = self.log_drift * i_omega + (self.sigma * i_omega) ** 2 / 2
        return diffusion + self.jump_rate * (jump - 1)


@dataclass(frozen=True, kw_only=True)
class Market:
    stock: Asset
    bond: Asset
    rho: float

    def __post_init__(self) -> None:
        if not -1 <= self.rho <= 1:
            raise InvalidInput("rho must be between -1 and 1.")

    def characteristic_function(
        self, stock_frequency: ArrayLike, bond_frequency: ArrayLike, years: float
    ) -> NDArray[np.complex128]:
        """E[exp(i ω_s log Rs + i ω_b log Rb)] for the gross returns over `years`."""
        covariance = self.rho * self.stock.sigma * self.bond.sigma
        exponent = (
            self.stock.characteristic_exponent(stock_frequency)
            + self.bond.characteristic_exponent(bond_frequency)
            - covariance * np.multiply(stock_frequency, bond_frequency)
        )
        return np.exp(years * exponent)


# The paper's fit to CRSP stocks and 30-day T-bills. It prints a stock volatility of 0.1460, but
# its tables need 0.1470: see docs/model.md.
US_1926_2020 = Market(
    stock=Asset(
        mu=0.08912,
        sigma=0.1470,
        jump_rate=0.3263,
        jump_up_probability=0.2258,
        eta_up=4.3625,
        eta_down=5.5335,
    ),
    bond=Asset(
        mu=0.0046,
        sigma=0.0130,
        jump_rate=0.5053,
        jump_up_probability=0.3958,
        eta_up=65.801,
        eta_down=57.793,
    ),
    rho=0.08420,
)

# Peter Forsyth's fit to CRSP stocks and 10-year Treasuries.
US_TREASURIES = Market(
    stock=Asset(
        mu=0.0877,
        sigma=0.1459,
        jump_rate=0.3191,
        jump_up_probability=0.2333,
        eta_up=4.3608,
        eta_down=5.504,
    ),
    bond=Asset(
        mu=0.0239,
        sigma=0.0538,
        jump_rate=0.3830,
        jump_up_probability=0.6111,
        eta_up=16.19,
        eta_down=17.27,
    ),
    rho=0.04554,
)

PRESETS = {"us-1926-2020": US_1926_2020, "us-10-year-treasuries": US_TREASURIES}
