"""What version 0.1.0 had here of `app.markets.choice`."""

from app.markets.choice import AssetSpec, MarketChoice, MarketSpec, market_from, resolve_market

__all__ = ["AssetSpec", "MarketChoice", "MarketSpec", "market_from", "resolve_market"]
