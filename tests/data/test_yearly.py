"""Yearly returns are read as years, and never as months."""

import datetime
import math
import random

import pytest

from app.histories.inflation import us_inflation
from app.histories.months import month_of
from tests.data.made_up import BONDS, STOCKS, history_from, levels, question, refusal, workbook
from tests.data.test_histories import DATES, assert_is, deflated, percent, table

YEARS = range(1975, 2015)
_draw = random.Random(7)
SHARES, GILTS, PRICES = (
    [round(_draw.gauss(mean, sd), 4) for _ in YEARS]
    for mean, sd in ((0.1, 0.17), (0.05, 0.08), (0.035, 0.012))
)


def yearly(*headings, dates=YEARS, columns=(SHARES, GILTS)):
    return [["Year", *headings], *map(list, zip(dates, *columns, strict=True))]


def assert_years(history, inflation=None, *, first="1975-01", skipped=0):
    expected = [deflated(each, inflation) if inflation else each for each in (SHARES, GILTS)]
    assert (history.first_month, history.step_months) == (first, 12)
    assert history.stock_return == pytest.approx(expected[0][skipped:], abs=1e-12)
    assert history.bond_return == pytest.approx(expected[1][skipped:], abs=1e-12)
    assert any("The returns are yearly" in note for note in history.notes)


@pytest.mark.parametrize(
    "form", ["{}", "{}.0", "{}*", "FY{}", "{}-12-31", "{}-01-01", "01/01/{}", "Dec {}", "{}-01"]
)
@pytest.mark.parametrize("write", [lambda values: values, percent])
@pytest.mark.parametrize("order", [1, -1])
def test_years_however_they_are_written(form, write, order):
    columns = (write(SHARES), write(GILTS))
    header, *rows = yearly("Stocks", "Bonds", dates=map(form.format, YEARS), columns=columns)
    history = history_from([header, *rows[::order]], basis="real")
    assert_years(history)
    assert not history.warnings


def test_years_across_and_in_a_long_table():
    across = [["Annual returns"], ["", *YEARS], ["Stocks", *SHARES], ["Bonds", *GILTS]]
    assert_years(history_from(across, basis="real"))
    long = [["Year", "Asset", "Annual return"]]
    for name, values in (("Stocks", SHARES), ("Bonds", GILTS)):
        long += [[year, name, value] for year, value in zip(YEARS, values, strict=True)]
    assert_years(history_from(long, basis="real"))


def test_nominal_years_are_deflated_from_december_to_december():
    rise = [math.prod(1 + us_inflation()[month_of(y, m)] for m in range(1, 13)) - 1 for y in YEARS]
    assert rise[YEARS.index(1980)] == pytest.approx(86.3 / 76.7 - 1)
    assert "yearly returns" in refusal(history_from, yearly("Stocks", "Bonds")).detail
    assert_years(history_from(yearly("Stocks", "Bonds"), basis="nominal"), rise)


@pytest.mark.parametrize("start", [1, 100])
def test_yearly_levels(start):
    columns = [levels(each, start) for each in (SHARES, GILTS)] + [levels(PRICES)]
    history = history_from(yearly("Stocks", "Bonds", "CPI", columns=columns), basis="nominal")
    assert_years(history, PRICES, first="1976-01", skipped=1)


def test_gross_returns_that_look_like_dates():
    rows = yearly(
        "Stocks", "Bonds", columns=[[round(1 + r, 4) for r in c] for c in (SHARES, GILTS)]
    )
    assert question(history_from, rows, basis="real")[0] == "stock_values"
    stated = {"stock_values": "gross-returns", "bond_values": "gross-returns"}
    assert_years(history_from(rows, basis="real", **stated))


def test_levels_dated_in_january_get_a_warning():
    dates, columns = [f"{year}-01-01" for year in YEARS], (levels(SHARES), levels(GILTS))
    rows = yearly("Stock total return", "Bond total return", dates=dates, columns=columns)
    assert "opening levels" in history_from(rows, basis="real").warnings[0]


def test_a_professors_workbook_of_returns_values_and_premiums():
    rows = [["Date updated:", datetime.date(2015, 1, 5)], ["Created by:", "A department"], []]
    rows += [[None, "Annual Returns on", None, None, "Value of $100 in", None, "Risk Premium"]]
    rows += [["Year", "S&P 500", "T.Bill", "T. Bond", "S&P 500", "T. Bond", "Stocks - Bonds"]]
    rows[-1] += ["Inflation Rate"]
    columns = (YEARS, SHARES, PRICES, GILTS, levels(SHARES), levels(GILTS), GILTS, PRICES)
    rows += [*map(list, zip(*columns, strict=True)), ["1975-2014", 0.1, 0.03, 0.05]]
    rows += [[], ["Averages"], ["2005-2014", 0.09, 0.02, 0.04]]
    side = {"Homes": table("Price index", columns=[levels(BONDS)])}
    book = workbook({"By year": rows, **side, "CPI": yearly("CPI", columns=[levels(GILTS)])})
    parameter, choices = question(history_from, book)
    assert (parameter, len(choices)) == ("stock_column", 2)
    named = {"stock_column": choices[0], "bond_column": "returns bond", "basis": "nominal"}
    assert_years(history_from(book, **named), PRICES)


def test_a_monthly_side_table_is_not_taken_for_the_history():
    homes = table("S&P home price index", columns=[levels(BONDS)])
    rows = yearly("Stocks", "Bonds")
    assert_years(history_from(workbook({"Homes": homes, "Years": rows}), basis="real"))
    made = [["Made", "2015-02-05"], ["From", "1975-01-01"], ["To", "2014-12-31"]]
    for stacked in ([*rows, [], *homes], [*homes, [], *rows], [*made, [], *rows]):
        assert_years(history_from(stacked, basis="real"))
    rows += [[None] * 3] * (len(homes) - len(rows))
    side_by_side = [[*left, None, *right] for left, right in zip(rows, homes, strict=True)]
    assert_years(history_from(side_by_side, basis="real"))


def test_a_yearly_summary_does_not_displace_the_months():
    book = workbook({"Years": yearly("Stocks", "Bonds"), "Months": table("Stocks", "Bonds")})
    history = history_from(book, basis="real")
    assert_is(history)
    assert "not used: 'Years: Stocks', 'Years: Bonds'" in history.notes[-1]
    assert_is(history_from(book, basis="real", stock_column="stocks", bond_column="Bonds"))
    named = {"stock_column": "Years: Stocks", "bond_column": "years bonds"}
    assert_years(history_from(book, basis="real", **named))


def test_months_beside_years_are_compounded_into_whole_years():
    bonds = table("Bonds", dates=DATES[3:], columns=[BONDS[3:]])
    history = history_from(
        {"stock": yearly("Stocks", columns=[SHARES]), "bond": bonds}, basis="real"
    )
    assert (history.first_month, history.stock_return) == ("2004-01", SHARES[29:32])
    expected = [math.prod(1 + r for r in BONDS[n : n + 12]) - 1 for n in (12, 24, 36)]
    assert history.bond_return == pytest.approx(expected)


def test_yearly_inflation_cannot_deflate_months():
    files = {"file": table("Stocks", "Bonds"), "cpi": yearly("CPI", columns=[levels(PRICES)])}
    assert "cannot deflate monthly" in refusal(history_from, files, basis="nominal").detail


def test_years_may_end_in_june():
    june = [f"{year}-06-30" for year in YEARS]
    assert_years(history_from(yearly("Stocks", "Bonds", dates=june), basis="real"), first="1974-07")
    files = {"stock": yearly("Stocks", dates=june, columns=[SHARES])}
    files["bond"] = yearly("Bonds", columns=[GILTS])
    assert "end in different months" in refusal(history_from, files, basis="real").detail


def test_a_year_that_is_not_whole_is_left_out():
    rows = yearly("Stocks", "Bonds", dates=[f"{year}-12-31" for year in YEARS])
    assert_years(history_from([*rows, ["2015-04-17", 0.02, 0.01]], basis="real"))
    assert_years(history_from([*yearly("Stocks", "Bonds"), ["2015 YTD", 0.1, 0]], basis="real"))
    this_year = datetime.date.today().year
    rows = yearly("Stocks", "Bonds", dates=range(this_year - 39, this_year + 1))
    history = history_from(rows, basis="real")
    assert history.stock_return == SHARES[:-1]
    assert f"{this_year} is not over yet, and is left out." in history.notes


@pytest.mark.parametrize(
    ("row", "options", "named"),
    [
        ([], {}, "missing 1980."),
        ([1979, 0.1, 0.1], {}, "1979 appears twice, on lines 6 and 7"),
        (["198O", 0.1, 0.1], {}, "Line 7: '198O' is not a date"),
        ([1980, 12.5, 0.1], {}, "1250% in 1980"),
        ([1980, 0.1, 0.1], {"from_month": "1990-07"}, "Give 1990-01"),
        ([1980, 0.1, 0.1], {"to_month": "1990-01"}, "Give 1990-12"),
    ],
)
def test_a_fault_is_named(row, options, named):
    rows = yearly("Stocks", "Bonds")
    rows[6] = row
    assert named in refusal(history_from, rows, basis="real", **options).detail


def test_yearly_yields_are_asked_about():
    yields = [f"{8 - n / 8:.2f}%" for n in range(len(YEARS))]
    rows = yearly("Stocks", "10-year Treasury", columns=(SHARES, yields))
    assert question(history_from, rows, basis="real") == ("bond_values", ["returns"])


def test_december_and_january_are_two_months():
    rows = table("Stocks", "Bonds", dates=DATES[11:13], columns=(STOCKS[:2], BONDS[:2]))
    assert history_from(rows, basis="real", unit="fraction").step_months == 1
