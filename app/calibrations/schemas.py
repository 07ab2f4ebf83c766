"""A calibration's request and its answer."""

from pydantic import BaseModel, ConfigDict, Field

from app.api.fields import Name
from app.api.validation import StrictModel
from app.histories.builtin import US_MONTHLY
from app.markets.choice import MarketSpec
from app.scenarios.results import Result
from app.simulations.sources import MonthText
from engine.calibration import FEWEST_MONTHS

_EXAMPLE = {"history": US_MONTHLY, "from_month": "1950-01", "to_month": "2018-11"}


class CalibrationSpec(StrictModel):
    model_config = ConfigDict(json_schema_extra={"examples": [{**_EXAMPLE}]})

    history: Name = Field(US_MONTHLY, description=f"`{US_MONTHLY}`, or an uploaded history's id.")
    from_month: MonthText | None = Field(
        None, description="The first month used. By default, the history's first."
    )
    to_month: MonthText | None = Field(
        None,
        description="The last month used. By default, the history's last. The span needs at least "
        f"{FEWEST_MONTHS} months.",
    )


class BlockMonths(BaseModel):
    """Optimal expected blocks of the stationary bootstrap, in months: `block_years` × 12."""

    stock: float
    bond: float


class Evidence(BaseModel):
    """How much one asset's parameters rest on."""

    up_jumps: int
    down_jumps: int
    mu_se: float = Field(description="The standard error of `mu`, were the months independent.")


class Calibration(Result):
    history: str
    from_month: str
    to_month: str
    months: int
    market: MarketSpec = Field(description="Give it to a scenario as its `market`.")
    block_months: BlockMonths
    stock: Evidence
    bond: Evidence
    notes: list[str] = Field(description="Where the data is too thin for a parameter.")
