"""From a firm's published figures to real returns with arithmetic means, and back to JSON."""

import math
from typing import Any

from app.markets.correlations import repaired
from app.markets.spec import FirmAsset, FirmMarketSpec
from engine.assets import AssetMarket


def to_real_arithmetic(spec: FirmMarketSpec, inflation: float) -> AssetMarket:
    """Inflation is taken as certain, so it scales each gross return and leaves the correlations."""
    inflation = inflation if spec.inflation is None else spec.inflation
    inflation = inflation if spec.basis == "nominal" else 0.0
    names = [asset.name for asset in spec.assets]
    means = (
        _arithmetic_mean(asset) if spec.mean == "geometric" else asset.expected_return
        for asset in spec.assets
    )
    return AssetMarket(
        names=tuple(names),
        kinds=tuple(asset.kind for asset in spec.assets),
        expected_return=tuple((mean - inflation) / (1 + inflation) for mean in means),
        volatility=tuple(asset.volatility / (1 + inflation) for asset in spec.assets),
        correlations=tuple(map(tuple, repaired(spec.correlations).tolist())),
        portfolios=tuple(_adding_to_one(each.weights_of(names)) for each in spec.portfolios),
    )


def _arithmetic_mean(asset: FirmAsset) -> float:
    """A lognormal gross return of mean A and deviation s compounds at G = A² / √(A² + s²)."""
    compound = 1 + asset.expected_return
    return math.sqrt(compound * (compound + math.hypot(compound, 2 * asset.volatility)) / 2) - 1


def _adding_to_one(weights: list[float]) -> tuple[float, ...]:
    total = round(math.fsum(weights), 12)
    return tuple(weight / total for weight in weights)


def as_document(market: AssetMarket) -> dict[str, Any]:
    """In the form of a `FirmMarketSpec`."""
    columns = zip(
        market.names, market.kinds, market.expected_return, market.volatility, strict=True
    )
    return {
        "assets": [dict(zip(FirmAsset.model_fields, asset, strict=True)) for asset in columns],
        "correlations": [list(row) for row in market.correlations],
        "basis": "real",
        "mean": "arithmetic",
        "portfolios": [{"weights": list(weights)} for weights in market.portfolios],
    }


def from_document(document: dict[str, Any]) -> AssetMarket:
    def column(name: str) -> tuple[Any, ...]:
        return tuple(asset[name] for asset in document["assets"])

    return AssetMarket(
        names=column("name"),
        kinds=column("kind"),
        expected_return=column("expected_return"),
        volatility=column("volatility"),
        correlations=tuple(map(tuple, document["correlations"])),
        portfolios=tuple(tuple(each["weights"]) for each in document["portfolios"]),
    )
