"""Series and dates are known by what they do, whatever their headings."""

import calendar
import random

import pytest

from app.histories.builtin import us_monthly
from app.histories.inflation import us_inflation
from app.histories.reading.behaviour import INFLATION as LIKE_INFLATION
from app.histories.reading.behaviour import moves_like_a_rate
from tests.data.made_up import (
    BONDS,
    INFLATION,
    MONTHS,
    STOCKS,
    history_from,
    levels,
    question,
    refusal,
    text,
    workbook,
)
from tests.data.test_histories import DATES, assert_is, percent, table

STOCK_FILE = table("Stock return", columns=[STOCKS])


def wandering(start, step, seed=4):
    draw, rates = random.Random(seed), [start]
    while len(rates) < len(DATES):
        rates.append(round(rates[-1] + draw.gauss(0, step), 3))
    return rates


RATES = {
    "low": wandering(0.6, 0.04),
    "through zero": [round(0.5 - n / 45, 2) for n in range(48)],
    "negative": wandering(-0.4, 0.02),
    "high": wandering(4, 0.15),
    "very high": wandering(35, 2),
    "set by a bank": [1.0] * 20 + [1.25] * 12 + [1.5] * 16,
    "cut to nothing": [5.2, 5.0, 4.1, 3.0, 1.9, 0.4] + [0.0] * 42,
    "jittery near zero": [0.03, 0.08, 0.02, 0.1, 0.05, 0.04, 0.12, 0.03] * 6,
    "high and calm": wandering(25, 0.4),
    "fixed": [0.5] * 48,
    "as fractions": [rate / 100 for rate in wandering(0.9, 0.05)],
    "with signs": [f"{rate}%" for rate in wandering(0.7, 0.04)],
}


@pytest.mark.parametrize("heading", ["Zibor 3M", "3-month T-bill", "Rendite", ""])
@pytest.mark.parametrize("shape", RATES)
@pytest.mark.parametrize("unit", [None, "percent"])
def test_a_rate_is_never_read_unasked(heading, shape, unit):
    files = {"stock": table("Stock return", columns=[percent(STOCKS)])}
    files["bond"] = table(heading, columns=[RATES[shape]])
    error = refusal(history_from, files, basis="nominal", unit=unit)
    assert "yields" in error.detail or (unit, error.extra["parameter"]) == (None, "bond_unit")


@pytest.mark.parametrize(
    "rates", [[0.9, 0.8, 0.8, 0.7], [0.2, 0.1, 0.1, 0, 0, 0, -0.1, 0, -0.1, -0.1, -0.2, -0.2]]
)
def test_nor_a_short_one(rates):
    files = {
        "stock": STOCK_FILE,
        "bond": table("Zibor %", dates=DATES[: len(rates)], columns=[rates]),
    }
    assert question(history_from, files, basis="nominal") == ("bond_values", ["returns"])


@pytest.mark.parametrize("shape", ["low", "high", "negative"])
@pytest.mark.parametrize("role", ["stock", "cpi"])
def test_nor_as_stocks_or_as_inflation(role, shape):
    files = {"stock": STOCK_FILE, "bond": table("Bonds", columns=[BONDS])}
    files[role] = table("Zibor", columns=[RATES[shape]])
    stated = {f"{role}_unit": "percent"}
    assert question(history_from, files, basis="nominal", **stated)[0] == f"{role}_values"


@pytest.mark.parametrize("heading", ["Close", "Zibor index"])
def test_nor_as_a_price(heading):
    files = {"stock": STOCK_FILE, "bond": table(heading, columns=[wandering(5, 0.08)])}
    assert question(history_from, files, basis="nominal") == ("bond_values", ["levels"])


def quoted_alike(closes):
    return table("Close", "Adj Close", columns=[closes, closes])


@pytest.mark.parametrize("file", [quoted_alike, lambda rates: table("Adj Close", columns=[rates])])
@pytest.mark.parametrize("start", [2.4, 5.25])
def test_a_calm_yield_under_a_prices_heading_is_never_read_quietly(file, start):
    for drift in (-0.004, 0, 0.004, 0.02):
        rates = [rate * (1 + drift) ** n for n, rate in enumerate(wandering(start, start / 500))]
        files = {"stock": STOCK_FILE, "bond": file(rates)}
        if drift == 0.004:  # just as a fund would
            assert "could hold yields" in history_from(files, basis="nominal").warnings[0]
        else:
            assert question(history_from, files, basis="nominal") == ("bond_values", ["levels"])


@pytest.mark.parametrize(
    ("role", "rates"),
    [
        ("bond", wandering(42, 2)),
        ("bond", [5.25, 5.27, 5.24, 5.26]),
        ("stock", wandering(5.25, 0.03)),
    ],
)
def test_levels_that_cannot_be_told_from_yields_get_a_warning_until_vouched_for(role, rates):
    files = {"stock": STOCK_FILE, "bond": table("Bonds", columns=[BONDS])}
    files[role] = table("Adj Close", dates=DATES[: len(rates)], columns=[rates])
    assert "could hold yields" in history_from(files, basis="nominal").warnings[0]
    assert not history_from(files, basis="nominal", **{f"{role}_values": "levels"}).warnings


def test_a_cheap_fund_is_known_by_its_payouts_even_in_bad_years():
    adjusted = levels([change - 0.006 for change in BONDS], 9)
    closes = [level * 1.002 ** (47 - n) for n, level in enumerate(adjusted)]
    files = {"stock": STOCK_FILE, "bond": table("Close", "Adj Close", columns=[closes, adjusted])}
    assert not history_from(files, basis="nominal").warnings


def test_returns_on_bills_are_read_once_the_heading_or_the_user_says_so():
    bills = wandering(0.3, 0.01)
    for heading, stated in (("T-bill return %", {}), ("T-bill %", {"bond_values": "returns"})):
        files = {"stock": STOCK_FILE, "bond": table(heading, columns=[bills])}
        history = history_from(files, basis="real", **stated)
        assert history.bond_return == pytest.approx([value / 100 for value in bills])
        assert not history.warnings


def test_a_heading_does_not_excuse_a_steady_return_that_is_too_high():
    def files(start):
        return {"stock": STOCK_FILE, "bond": table("Return %", columns=[wandering(start, 0.01)])}

    assert "interest rate" in history_from(files(0.75), basis="nominal").warnings[0]
    assert question(history_from, files(2.5), basis="nominal") == ("bond_values", ["returns"])


def test_real_inflation_is_a_rate_over_twelve_months_and_not_month_by_month():
    monthly = list(us_inflation().values())
    yearly = [sum(monthly[n : n + 12]) for n in range(len(monthly) - 12)]
    for start in range(0, len(yearly) - 240, 12):
        assert not moves_like_a_rate(monthly[start : start + 240], LIKE_INFLATION)
        assert moves_like_a_rate(yearly[start : start + 240], LIKE_INFLATION)


def test_no_two_years_of_real_stock_returns_move_like_a_rate():
    stocks = us_monthly().stock_return.tolist()
    assert not any(moves_like_a_rate(stocks[n : n + 24]) for n in range(len(stocks) - 24))


@pytest.mark.parametrize(
    "spelt",
    [
        lambda year, month: [month, year],
        lambda year, month: [year, f"{month:02d}"],
        lambda year, month: [calendar.month_abbr[month], year],
        lambda year, month: [f"{year}.0", f"{month}.0"],
    ],
)
@pytest.mark.parametrize("header", [[], [["Miesiąc", "Rok", "Wartość"]]])
@pytest.mark.parametrize(("separator", "order"), [(",", 1), (" ", -1)])
def test_a_month_and_a_year_column_need_no_heading(spelt, header, separator, order):
    def file(returns, start):
        rows = [[*spelt(*m), n] for m, n in zip(MONTHS, levels(returns, start), strict=True)]
        return text(header + rows[::order], separator)

    files = {"stock": file(STOCKS, 2000), "bond": file(BONDS, 100)}
    assert_is(history_from(files, basis="real"), skipped=1)


@pytest.mark.parametrize("parts", [(1, 2), (1, 2, 3, 4), ("Q1", "Q2", "Q3", "Q4"), "abcdefghijkl"])
def test_other_parts_of_a_year_are_neither_months_nor_assets(parts):
    rows = [[year, part, STOCKS[year - 2000]] for year in range(2000, 2010) for part in parts]
    assert "No series was found" in refusal(history_from, [["Year", "", "Stocks"], *rows]).detail


@pytest.mark.parametrize("form", ["{m:02}/{y:02}", "{m}/{y:02}", "{m:02}.{y:02}", "{y:02}-{m:02}"])
@pytest.mark.parametrize("first_year", [1928, 1998, 2003])
@pytest.mark.parametrize("order", [1, -1])
def test_short_dates_are_known_by_running_in_step(form, first_year, order):
    dates = [form.format(m=m, y=(y - 2003 + first_year) % 100) for y, m in MONTHS]
    header, *rows = table("Stocks", "Bonds", dates=dates)
    history = history_from([header, *rows[::order]], basis="real")
    assert (history.first_month, history.stock_return) == (f"{first_year}-01", STOCKS)
    assert any(f"read as {first_year} to {first_year + 3}" in note for note in history.notes)


def test_a_headed_year_may_have_two_digits():
    rows = [
        [m, f"{y % 100:02}", *both] for (y, m), *both in zip(MONTHS, STOCKS, BONDS, strict=True)
    ]
    assert_is(history_from([["Month", "Year", "Stocks", "Bonds"], *rows], basis="real"))


def test_short_dates_that_a_spreadsheet_took_for_days_are_refused():
    rows = table("Stocks", "Bonds", dates=[f"2025-{m:02}-{y - 1980}" for y, m in MONTHS])
    assert "01/24 for 24 January" in refusal(history_from, rows, basis="real").detail


def test_days_without_a_year_are_not_short_dates():
    dates = [f"{month:02}/{day:02}" for month in (1, 2) for day in range(1, 25)]
    refusal(history_from, table("Stocks", "Bonds", dates=dates), basis="real")


def long_rows(series):
    return [
        [date, name, values[n]] for n, date in enumerate(DATES) for name, values in series.items()
    ]


@pytest.mark.parametrize("by", [0, 1])
@pytest.mark.parametrize("header", [[["Date", "Asset", "Return"]], []])
@pytest.mark.parametrize("write", [lambda values: values, percent])
def test_a_long_table_has_a_series_for_each_name(by, header, write):
    series = {"US stocks": write(STOCKS), "Treasury bonds": write(BONDS), "Gold": write(STOCKS)}
    rows = header + sorted(long_rows(series), key=lambda row: row[by])
    for content in (rows, workbook({"S": rows})):
        assert_is(history_from(content, basis="real"))


def test_a_long_table_with_tickers_merged_dates_and_uneven_letter_case():
    rows = long_rows({"Stocks": STOCKS, "Bonds": BONDS})
    rows = [[date * (name == "Stocks"), name[:3] + "X", name, value] for date, name, value in rows]
    rows[6][1:3] = "STOX", "STOCKS"
    rows[8][2] = "Ｓｔｏｃｋｓ."
    assert_is(history_from([["Date", "Ticker", "Class", "Return"], *rows], basis="real"))


def test_repeated_dates_with_no_names_are_named_as_the_cause():
    rows = [[date, value] for date, _, value in long_rows({"Stocks": STOCKS, "Bonds": BONDS})]
    assert "appears twice" in refusal(history_from, [["Date", "Return"], *rows]).detail


def test_a_long_table_may_hold_inflation_and_series_of_other_lengths():
    rows = long_rows({"Stocks": STOCKS, "Bonds": BONDS, "CPI": levels(INFLATION)})
    rows = [["Date", "Series", "Value"], ["2002-12", "Stocks", 0.5], *rows]
    assert_is(history_from(rows, basis="nominal"), INFLATION, skipped=1)


@pytest.mark.parametrize("names", [("Fund", "Fund B"), (10107, 14593)])
def test_names_that_tell_nothing_are_asked_about(names):
    rows = [["Date", "Id", "Ret"], *long_rows(dict(zip(names, (STOCKS, BONDS), strict=True)))]
    assert question(history_from, rows) == ("stock_column", [f"{name}: Ret" for name in names])
    stock, bond = map(str, names)
    assert_is(history_from(rows, basis="real", stock_column=stock, bond_column=bond))


@pytest.mark.parametrize(
    ("row", "named"),
    [
        (["2003-03", "Bonds", "oops"], "Line 7: 'oops'"),
        (["2003-02", "Bonds", 0.01], "2003-02 appears twice, on lines 5 and 7"),
        (["2003-03", "Bnods", 0.01], "missing 2003-03"),
    ],
)
def test_a_fault_in_a_long_table_is_named(row, named):
    rows = [["Date", "Asset", "Return"], *long_rows({"Stocks": STOCKS, "Bonds": BONDS})]
    rows[6] = row
    assert named in refusal(history_from, rows, basis="real").detail
