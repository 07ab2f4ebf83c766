"""A replay's request and its ledger."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from app.api.validation import StrictModel, refuse
from app.histories.builtin import US_MONTHLY
from app.scenarios.fields import MAX_YEARS, Name, fraction_advice
from app.scenarios.results import DatedRow, Result
from app.simulations.sources import MonthText

_EXAMPLES: list[Any] = [
    {"from_month": "1966-01"},
    {"returns": [{"stock_return": -0.35, "bond_return": 0.01}]},
]

Return = Annotated[
    float,
    Field(ge=-1, le=3),
    fraction_advice(-1, 3, -0.35),
]


class PeriodReturns(StrictModel):
    """Real simple returns over one period, which is a year unless the scenario has more."""

    stock_return: Return
    bond_return: Return


class ReplaySpec(StrictModel):
    """Either `from_month` or `returns`."""

    model_config = ConfigDict(json_schema_extra={"examples": _EXAMPLES})

    from_month: MonthText | None = Field(None, description="The month of the first withdrawal.")
    history: Name | None = Field(
        None, description=f"With `from_month`: `{US_MONTHLY}`, the default, or an upload's id."
    )
    returns: list[PeriodReturns] | None = Field(
        None,
        min_length=1,
        max_length=12 * MAX_YEARS,
        description="One for each period from the start. They may stop before the horizon.",
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.returns is None and self.from_month is None:
            raise ValueError('Give from_month, such as "1966-01", or your own returns.')
        if self.returns is not None and (self.from_month or self.history is not None):
            refuse([(("returns",), "Give returns, or from_month and history, but not both.")])
        return self


class LedgerLine(DatedRow):
    """opening_balance + cash_flow − withdrawal + growth + credit − fee = closing_balance"""

    month: str | None = Field(description="The period's first month, on a history.")
    opening_balance: float
    cash_flow: float = Field(description="At the period's start, as is the withdrawal.")
    withdrawal: float
    stock_fraction: float = Field(description="Of what is left after the withdrawal.")
    stock_return: float = Field(description="Real, over the period, as is the bond's.")
    bond_return: float
    growth: float = Field(description="In debt, this is the interest, with the spread.")
    credit: float = Field(description="The mortality credit, at the period's end, with G = 1.")
    fee: float = Field(description="The tontine's, on the balance after the credit.")
    closing_balance: float
    note: str | None = Field(None, description="On the last line, if it is short of the horizon.")


class Ledger(Result):
    """For a retiree who lives through it. Money is real, in the scenario's unit."""

    history: str | None = Field(description="Null for given returns.")
    complete: bool = Field(description="False if the returns end before the horizon.")
    terminal_wealth: float | None = Field(description="At the horizon. Null unless complete.")
    total_withdrawn: float = Field(description="Over these lines.")
    warnings: list[str]
    rows: list[LedgerLine]
