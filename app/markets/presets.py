"""The preset markets, in the terms in which a firm would publish them."""

import math
from typing import Any, Literal

from pydantic import BaseModel, Field

from app.markets.choice import MarketSpec, market_document
from engine.market import PRESETS, Asset

# For each preset: its name, and those of its stock and its bond.
_NAMES = {
    "us-1926-2020": ("US stocks and Treasury bills", "US stocks", "30-day US Treasury bills"),
    "us-10-year-treasuries": (
        "US stocks and 10-year Treasuries",
        "US stocks",
        "10-year US Treasury bonds",
    ),
}


class PresetAsset(BaseModel):
    """The figures are of a year's real simple return, jumps included."""

    name: str
    kind: Literal["stock", "bond"]
    expected_return: float = Field(description="The arithmetic mean.")
    volatility: float = Field(description="The standard deviation.")
    compound_return: float = Field(description="The geometric mean.")


class Preset(BaseModel):
    id: str = Field(description="Give it to a scenario as its `market`.")
    name: str
    assets: list[PresetAsset]
    parameters: MarketSpec


class Presets(BaseModel):
    items: list[Preset]

    def by_asset(self) -> list[dict[str, Any]]:
        return [{"id": preset.id} | dict(asset) for preset in self.items for asset in preset.assets]


def presets() -> Presets:
    items = []
    for preset_id, market in PRESETS.items():
        name, stock, bond = _NAMES[preset_id]
        assets = [_described(stock, "stock", market.stock), _described(bond, "bond", market.bond)]
        parameters = MarketSpec.model_validate(market_document(market))
        items.append(Preset(id=preset_id, name=name, assets=assets, parameters=parameters))
    return Presets(items=items)


def compound_return(asset: Asset) -> float:
    """The geometric mean of a year's return, jumps included."""
    up = asset.jump_up_probability
    mean_log_jump = up / asset.eta_up - (1 - up) / asset.eta_down
    return math.expm1(asset.log_drift + asset.jump_rate * mean_log_jump)


def _described(name: str, kind: Literal["stock", "bond"], asset: Asset) -> PresetAsset:
    mean_square = math.exp(asset.characteristic_exponent(-2j).real)
    return PresetAsset(
        name=name,
        kind=kind,
        expected_return=math.expm1(asset.mu),
        volatility=math.sqrt(mean_square - math.exp(2 * asset.mu)),
        compound_return=compound_return(asset),
    )
