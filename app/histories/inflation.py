"""The built-in consumer price index, and deflation."""

import csv
import math
from functools import cache
from importlib.resources import files

from app.histories.months import Series, month_of, parse_month
from engine.history import MONTHLY

CPI_CREDIT = "US Bureau of Labor Statistics, CPI-U, not seasonally adjusted"
UNPUBLISHED_MONTH = month_of(2025, 10)
UNPUBLISHED_NOTE = (
    "No US CPI was published for 2025-10: it is interpolated, as the geometric mean of the months "
    "on either side."
)


@cache
def us_inflation() -> Series:
    """Each month's rise in CPI-U, as a fraction."""
    lines = files("app.histories").joinpath("cpi_u.csv").read_text().splitlines()
    levels = {parse_month(row["month"]): float(row["cpi"]) for row in csv.DictReader(lines)}
    return changes(with_unpublished_month(levels))


def with_unpublished_month(levels: Series) -> Series:
    before, after = levels.get(UNPUBLISHED_MONTH - 1), levels.get(UNPUBLISHED_MONTH + 1)
    if before is None or after is None:
        return levels
    return {UNPUBLISHED_MONTH: math.sqrt(before * after)} | levels


def changes(levels: Series, step_months: int = MONTHLY) -> Series:
    """The return of each step that has a level, and follows one."""
    return {
        month: level / levels[month - step_months] - 1
        for month, level in sorted(levels.items())
        if month - step_months in levels
    }


def deflated(nominal_return: float, inflation: float) -> float:
    return (1 + nominal_return) / (1 + inflation) - 1
