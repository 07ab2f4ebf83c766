"""List the preset markets."""

from fastapi import APIRouter

from app.api.tables import table_route
from app.markets.presets import Presets, presets

router = APIRouter(prefix="/v1/markets", tags=["Markets"])


@table_route(router, "", rows=Presets.by_asset)
def list_markets() -> Presets:
    """The markets that a scenario can name. The CSV has a row for each asset."""
    return presets()
