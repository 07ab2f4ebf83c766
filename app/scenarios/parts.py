"""The objects inside a scenario. How they must fit together is in `conflicts`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from app.api.advice import advice
from app.api.fields import (
    MAX_MONEY,
    OLDEST_AGE,
    Age,
    Amount,
    Inflation,
    Money,
    Name,
    Share,
    fraction_advice,
)
from app.api.validation import Faults, StrictModel, refuse
from app.mortality.spec import MortalitySpec
from app.scenarios.fields import Schedule
from engine.amounts import amount
from engine.goal import Lifetime

DEFAULT_PIDE_GRID = 512
MAX_BRACKETS = 30

Rate = Annotated[float, Field(ge=0, le=1), fraction_advice(0, 1, 0.05)]
PositiveAmount = Annotated[
    float,
    Field(ge=1e-6, le=MAX_MONEY),
    advice(f"Give a finite number above 0, up to {MAX_MONEY:g}."),
]


class Withdrawal(StrictModel):
    """Money a year, after any tax. Each bound is one number, or a list with one for each year."""

    min: Schedule = Field(
        description="The floor. The paper's goal pays it even into debt, and the lifetime goal "
        "while there is money."
    )
    max: Schedule | None = Field(
        description="The ceiling. Null for none, under the lifetime goal with risk aversion."
    )

    @model_validator(mode="after")
    def _floor_below_ceiling(self) -> Self:
        floor, ceiling = np.atleast_1d(self.min, np.inf if self.max is None else self.max)
        if 1 in (floor.size, ceiling.size) or floor.size == ceiling.size:
            floor, ceiling = np.broadcast_arrays(floor, ceiling)
            for year in np.flatnonzero(floor > ceiling)[:1]:
                when = f" in year {year}, counting from 0" if floor.size > 1 else ""
                fault = f"min ({amount(floor[year])}) is above max ({amount(ceiling[year])}){when}."
                refuse([(("min",), f"{fault} Lower min, or raise max.")])
        return self


class Bequest(StrictModel):
    """Adds `weight` × the estate, up to `amount`, to what the plan maximises."""

    amount: PositiveAmount
    weight: Annotated[
        float, Field(ge=0, le=10), advice("Give a number from 0 to 10, such as 0.5.")
    ] = Field(
        description="What a unit left to the heirs is worth, where a unit of the floor is worth 1."
    )


class Goal(StrictModel):
    """All but `type` belong to the lifetime goal."""

    type: Literal["expected-shortfall", "lifetime"] = Field(
        "expected-shortfall",
        description="`expected-shortfall` is the paper's: withdrawals against the worst final "
        "balances, for a fixed horizon. `lifetime` plans steady spending for life, with no debt.",
    )
    risk_aversion: (
        Annotated[float, Field(ge=0, le=30), advice("Give a number from 0 to 30. 3 is usual.")]
        | None
    ) = Field(None, description="3 if null. 0 jumps between floor and ceiling; more is steadier.")
    time_preference: (
        Annotated[float, Field(ge=-0.2, le=0.3), fraction_advice(-0.2, 0.3, 0.02)] | None
    ) = Field(None, description="How much less each later year counts. 0 if null.")
    bequest: Bequest | None = None

    @model_validator(mode="after")
    def _only_for_a_lifetime(self) -> Self:
        if not self.is_lifetime:
            fault = 'belongs to the lifetime goal. Set goal.type to "lifetime", or leave it out.'
            given = (name for name, value in self if name != "type" and value is not None)
            refuse(((name,), f"{name} {fault}") for name in given)
            return self
        for name in ("risk_aversion", "time_preference"):
            if getattr(self, name) is None:
                setattr(self, name, getattr(Lifetime, name))
        return self

    @property
    def is_lifetime(self) -> bool:
        return self.type == "lifetime"


class Spouse(StrictModel):
    age: Age = Field(description="At the start, when the retiree is `age`.")
    mortality: MortalitySpec = Field(
        description="The spouse's own mortality table.", examples=[{"table": "soa:2791"}]
    )
    survivor_spending: Annotated[float, Field(ge=0.01, le=1), fraction_advice(0.01, 1, 0.7)] = (
        Field(0.7, description="Scales the floor and the ceiling for whoever is left.")
    )


class Tontine(StrictModel):
    enabled: bool = Field(True, description="When false there are no credits and no fee.")
    fee: Annotated[float, Field(ge=0, le=0.2), fraction_advice(0, 0.2, 0.005)] = Field(
        0.005, description="A year, as a fraction of the balance: 0.005 is 50 basis points."
    )
    join_age: Age | None = Field(
        None, description="The first age that earns a credit and pays the fee. Null means `age`."
    )
    share: Share = Field(
        1.0, description="The part of the balance that is pooled. The rest stays with the heirs."
    )
    survivor_share: Share | None = Field(
        None,
        description="The part of the pooled balance that a survivor keeps at the first death. "
        "Null means `spouse.survivor_spending`.",
    )


class CashFlow(StrictModel):
    """Paid after credits and before the withdrawal, and not counted as a withdrawal."""

    name: Name | None = Field(None, examples=["State pension"])
    amount: Money = Field(description="A year: positive into the account, negative out of it.")
    from_age: Age | None = Field(None, description="Null means from the start.")
    to_age: Age | None = Field(
        None, description="Included. For one year only, the same as `from_age`. Null is for life."
    )
    person: Literal["household", "retiree", "spouse"] = Field(
        "household",
        description="Whose ages these are, and whose death cuts it to `survivor_share`. A "
        "household's uses the retiree's ages, and lasts while either lives.",
    )
    survivor_share: Share = Field(0.0, description="The part that goes on after `person` dies.")
    indexed: bool = Field(True, description="If false, inflation wears it down from the start.")
    inflation: Inflation | None = Field(
        None, description="If not `indexed`. Null means the scenario's `inflation`."
    )

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Faults:
        if self.to_age is not None and self.to_age < (self.from_age or 0):
            yield ("to_age",), f"to_age cannot be below from_age, {self.from_age}."
        if self.indexed and self.inflation is not None:
            yield ("inflation",), "An indexed amount keeps its value. Set indexed to false as well."
        if self.survivor_share and self.person == "household":
            yield (
                ("survivor_share",),
                "A household's cash flow is paid in full while either lives. For one that is cut "
                'when one spouse dies, set person to "retiree" or "spouse".',
            )


class Annuity(StrictModel):
    """Bought at the start, out of the savings. It pays from then on, for the retiree's life."""

    premium: Amount
    payout_rate: Annotated[float, Field(ge=0.001, le=0.5), fraction_advice(0.001, 0.5, 0.06)] = (
        Field(description="The first year's income, as a fraction of the premium.")
    )
    indexed: bool = Field(True, description="If false, the scenario's `inflation` wears it down.")
    survivor_share: Share = Field(0.0, description="The part that goes on to a surviving spouse.")


class MinimumWithdrawals(StrictModel):
    """What the law makes her take out of the account each year: a `rule`, or your own `rates`."""

    rule: Literal["ca-rrif", "au-account-based-pension", "us-ira"] | None = Field(
        None,
        description="It is read at the ages that you give. For `us-ira`, give the age reached by "
        "31 December; for the others, the age at the start of the tax year.",
    )
    start_age: Annotated[int, Field(ge=72, le=75), advice("Give an age from 72 to 75.")] | None = (
        Field(None, description="For `us-ira`: 73 if born from 1951 to 1959, and 75 if later.")
    )
    rates: dict[Annotated[int, Field(ge=0, le=OLDEST_AGE, strict=False)], Rate] | None = Field(
        None,
        min_length=1,
        description="The share of the balance, by age. Each holds until the next age given.",
        examples=[{"65": 0.05, "75": 0.06}],
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.rule is None) == (self.rates is None):
            raise ValueError('Give either a rule, such as "ca-rrif", or rates, but not both.')
        if self.rule == "us-ira" and self.start_age is None:
            fault = "us-ira needs start_age: 72 if born by 1950, 73 by 1959, and 75 if later."
            refuse([(("start_age",), fault)])
        if self.rule != "us-ira" and self.start_age is not None:
            refuse([(("start_age",), "Only us-ira takes a start_age. Leave it out.")])
        return self


class TaxBracket(StrictModel):
    model_config = ConfigDict(serialize_by_alias=True)

    start: Amount = Field(alias="from", description="One person's real income a year.")
    rate: Annotated[float, Field(ge=0, le=0.9), fraction_advice(0, 0.9, 0.2)] = Field(
        description="On the income from here up to the next bracket."
    )


class Tax(StrictModel):
    """On all that is withdrawn, cash flows included. A couple splits the withdrawal evenly."""

    brackets: list[TaxBracket] = Field(min_length=1, max_length=MAX_BRACKETS)

    @model_validator(mode="after")
    def _rising(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Faults:
        for index, (lower, upper) in enumerate(pairwise(self.brackets), start=1):
            if upper.start <= lower.start:
                fault = f"List the brackets by rising income: give more than {amount(lower.start)}."
                yield ("brackets", index, "from"), fault
            elif upper.rate < lower.rate:
                fault = f"Rates cannot fall as income rises: give {lower.rate:g} or more."
                yield ("brackets", index, "rate"), f"{fault} Average a clawback into later rates."


class Solver(StrictModel):
    method: Literal["wealth-1d", "pide-2d"] = Field(
        "wealth-1d", description="`pide-2d` is the paper's own method: a far slower cross-check."
    )
    grid: int | None = Field(
        None, ge=1, le=10**6, description=f"`pide-2d`'s nodes a side; {DEFAULT_PIDE_GRID} if null."
    )

    @model_validator(mode="after")
    def _grid_is_for_pide(self) -> Self:
        if self.method == "pide-2d":
            self.grid = self.grid or DEFAULT_PIDE_GRID
        elif self.grid is not None:
            refuse([(("grid",), "Only pide-2d takes a grid. For wealth-1d, set `accuracy`.")])
        return self
