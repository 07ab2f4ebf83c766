"""Field types whose refusals say how to mend the usual slips."""

import contextlib
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import (
    Discriminator,
    Field,
    Tag,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

MAX_MONEY = 1e15
MAX_YEARS = 80
OLDEST_AGE = 120
DEFAULT_INFLATION = 0.025


class Slip(NamedTuple):
    """A usual mistake, which is mentioned only for a number that looks like it."""

    looks_like: Callable[[float], bool]
    text: str


def advice(wanted: str, slip: Slip | None = None) -> WrapValidator:
    """Put after a type's constraints: whichever of them fails, the error says what is wrong with
    the value that was sent, and what is `wanted`."""

    def explain(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        def accepts(other: Any) -> bool:
            with contextlib.suppress(ValidationError):
                validate(other)
                return True
            return False

        with contextlib.suppress(ValidationError):
            return validate(value)
        if isinstance(value, str) and (number := _number_in(value)) is not None:
            if accepts(number):
                raise ValueError(f"This is text. Write the number {number}, without quotes.")
            raise ValueError(f"This is text: write numbers without quotes. {wanted}")
        if type(value) in (int, float):
            raise ValueError(f"{wanted} {slip.text}" if slip and slip.looks_like(value) else wanted)
        raise ValueError(f"{_not_wanted(value)}{wanted}")

    return WrapValidator(explain)


def _number_in(text: str) -> float | None:
    """Only where it is beyond doubt: "1,000" is a thousand to some, and one to others."""
    if not (found := re.fullmatch(r"\s*([-+]?\d{1,15}(?:\.\d{1,15})?)\s*(%?)\s*", text)):
        return None
    number = float(Decimal(found[1]) / (100 if found[2] else 1))
    return int(number) if number.is_integer() else number


def _not_wanted(value: Any) -> str:
    if isinstance(value, str):
        digits = re.fullmatch(r"\W*\d[\d\s.,']*\D{0,8}", value[:40]) and not re.search("-.", value)
        return "A number takes no quotes, units or separators. " if digits else ""
    kinds = {type(None): "null", bool: "true or false", list: "a list", dict: "an object"}
    return f"This cannot be {kinds[type(value)]}. " if type(value) in kinds else ""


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
Schedule = Annotated[
    Annotated[Amount, Tag("every year")]
    | Annotated[list[Amount], Field(max_length=MAX_YEARS), Tag("by year")],
    Discriminator(lambda value: "by year" if isinstance(value, list) else "every year"),
]
Kappa = Annotated[
    Annotated[float, Field(ge=0, le=1e9)] | Literal["inf"],
    advice('Give a number from 0 to 1e9, or "inf", in quotes, for the safest plan.'),
]
Name = Annotated[str, Field(max_length=200)]
