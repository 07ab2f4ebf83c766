"""Months as whole numbers, so that the next month is one more."""

import math

from engine.history import MONTHLY, YEARLY

MONTH_PATTERN = r"^[0-9]{4}-(0[1-9]|1[0-2])$"

Month = int
Series = dict[Month, float]


def month_of(year: int, month: int) -> Month:
    return year * 12 + month - 1


def parse_month(text: str) -> Month:
    """From YYYY-MM or YYYYMM."""
    return month_of(int(text[:4]), int(text[-2:]))


def month_text(month: Month) -> str:
    return f"{month // 12:04d}-{month % 12 + 1:02d}"


def step_text(last: Month, step_months: int) -> str:
    """The month, or the year, that ends with this month."""
    if step_months == MONTHLY:
        return month_text(last)
    return str(last // 12) if last % 12 == 11 else f"the year to {month_text(last)}"


def span_text(series: Series, step_months: int = MONTHLY) -> str:
    return f"{month_text(min(series) - step_months + 1)} to {month_text(max(series))}"


def compounded(monthly: Series, year_end: Month) -> Series:
    """The return of each whole year that ends in the same month of the year as `year_end`."""
    years = {last: range(last - YEARLY + 1, last + 1) for last in monthly}
    return {
        last: math.prod(1 + monthly[month] for month in months) - 1
        for last, months in years.items()
        if (last - year_end) % YEARLY == 0 and all(month in monthly for month in months)
    }
