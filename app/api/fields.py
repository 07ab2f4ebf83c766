"""Field types whose refusals say how to mend the usual slips."""

from typing import Annotated

from pydantic import Field, WrapValidator

from app.api.advice import Slip, advice

MAX_MONEY = 1e15
OLDEST_AGE = 120
DEFAULT_INFLATION = 0.025


def fraction_advice(low: float, high: float, example: float) -> WrapValidator:
    return advice(
        f"Give a fraction from {low:g} to {high:g}.",
        Slip(
            lambda sent: sent > high or sent < low < 0,
            f"It is not a percentage or basis points: for {100 * example:g}% write {example:g}.",
        ),
    )


Age = Annotated[
    int,
    Field(ge=0, le=OLDEST_AGE),
    advice(
        f"Give an age in whole years, from 0 to {OLDEST_AGE}.",
        Slip(lambda sent: 1850 < sent < 2200, "It is not a year of birth, or any other year."),
    ),
]
Share = Annotated[float, Field(ge=0, le=1), fraction_advice(0, 1, 0.6)]
Inflation = Annotated[float, Field(ge=-0.1, le=0.3), fraction_advice(-0.1, 0.3, 0.025)]
Money = Annotated[
    float,
    Field(ge=-MAX_MONEY, le=MAX_MONEY),
    advice(f"Give a finite number within ±{MAX_MONEY:g}."),
]
Amount = Annotated[
    float,
    Field(ge=0, le=MAX_MONEY),
    advice(f"Give a finite number from 0 to {MAX_MONEY:g}."),
]
Name = Annotated[str, Field(max_length=200)]
