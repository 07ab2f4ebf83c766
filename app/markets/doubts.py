"""Warnings about a market that is legal, but probably not what was meant."""

from collections.abc import Iterable, Iterator

from app.files.refusals import quoted
from app.markets.choice import MarketSpec
from app.markets.conversion import to_real_arithmetic
from app.markets.correlations import repair_notes
from app.markets.spec import FirmMarketSpec

_HIGHEST_USUAL_RETURN = {"stock": 0.2, "bond": 0.12, "other": 0.2}
_HIGHEST_USUAL_VOLATILITY = {"stock": 0.45, "bond": 0.25, "other": 0.45}


def unusual_rates(rates: Iterable[tuple[str, float, float]]) -> Iterator[str]:
    """Each is a name, a yearly rate and the highest that is usual."""
    for name, rate, highest_usual in rates:
        if abs(rate) > highest_usual:
            yield (
                f"{name} is {rate:g}, which means {100 * rate:g}% a year. That is unusual. Rates "
                "are fractions: 0.005 is 0.5%, or 50 basis points."
            )


def doubts_about_market(market: object, inflation: float, field: str = "market") -> Iterator[str]:
    """For any `MarketChoice` that has been resolved."""
    if isinstance(market, FirmMarketSpec):
        yield from _about_a_firms(market, inflation)
    elif isinstance(market, MarketSpec):
        yield from unusual_rates(
            [
                (f"{field}.stock.mu", market.stock.mu, 0.15),
                (f"{field}.stock.sigma", market.stock.sigma, 0.4),
                (f"{field}.bond.mu", market.bond.mu, 0.06),
                (f"{field}.bond.sigma", market.bond.sigma, 0.2),
            ]
        )


def _about_a_firms(market: FirmMarketSpec, inflation: float) -> Iterator[str]:
    yield from repair_notes(market.correlations, [asset.name for asset in market.assets])
    for asset in market.assets:
        name, kind = quoted(asset.name), asset.kind
        yield from unusual_rates(
            [
                (
                    f"The expected return of {name}",
                    asset.expected_return,
                    _HIGHEST_USUAL_RETURN[kind],
                ),
                (f"The volatility of {name}", asset.volatility, _HIGHEST_USUAL_VOLATILITY[kind]),
            ]
        )
    real = to_real_arithmetic(market, inflation)
    for asset, mean in zip(market.assets, real.expected_return, strict=True):
        if asset.kind == "stock" and asset.volatility < mean:
            yield (
                f"{quoted(asset.name)} is a stock, but its volatility is below its expected "
                "return. Are the two swapped, or is that a variance, or a month's volatility?"
            )
