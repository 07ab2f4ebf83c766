"""Invented markets, laid out as data libraries, quote services and colleagues lay theirs out."""

import calendar
import datetime
import io
import math
import zipfile
from pathlib import Path

import pytest

from app.histories.builtin import us_monthly
from app.histories.inflation import us_inflation
from app.histories.months import month_of
from tests.data.made_up import (
    BONDS,
    INFLATION,
    MONTHS,
    STOCKS,
    history_from,
    iso,
    levels,
    question,
    refusal,
    text,
    workbook,
)

DATES = [iso(*month) for month in MONTHS]
US_INFLATION = [us_inflation()[month_of(*month)] for month in MONTHS]


def table(*headings, dates=DATES, columns=(STOCKS, BONDS)):
    return [["Date", *headings], *map(list, zip(dates, *columns, strict=True))]


def percent(returns):
    return [round(value * 100, 2) for value in returns]


def deflated(returns, inflation):
    return [(1 + value) / (1 + rise) - 1 for value, rise in zip(returns, inflation, strict=True)]


def assert_is(history, inflation=None, *, skipped=0):
    expected = [deflated(each, inflation) if inflation else each for each in (STOCKS, BONDS)]
    assert history.first_month == DATES[skipped]
    assert history.stock_return == pytest.approx(expected[0][skipped:], abs=1e-12)
    assert history.bond_return == pytest.approx(expected[1][skipped:], abs=1e-12)


def test_the_built_in_history_is_real_and_spans_the_factors():
    history = us_monthly()
    assert (history.first_month, history.last_month) == ("1926-07", "2018-11")
    # In October 1987 CPI-U rose from 115.0 to 115.3, and bills paid 0.60%.
    crash = history.months.index("1987-10")
    assert history.bond_return[crash] == pytest.approx(1.006 * 115.0 / 115.3 - 1)
    assert history.stock_return[crash] == pytest.approx(-0.228, abs=0.001)


def test_real_or_nominal_is_never_guessed():
    rows = table("Stocks", "Bonds")
    assert question(history_from, rows) == ("basis", ["nominal", "real"])
    assert_is(history_from(rows, basis="real"))
    assert_is(history_from(rows, basis="nominal"), US_INFLATION)
    for title in ("Real estate and other returns", "Not inflation adjusted", "Real or nominal?"):
        assert question(history_from, [[title], *rows])[0] == "basis"


def test_headings_can_state_the_basis_and_are_not_overruled():
    rows = table("real_stock_return", "real_bond_return")
    assert_is(history_from(rows))
    assert "are real, not nominal" in refusal(history_from, rows, basis="nominal").detail


@pytest.mark.parametrize(
    ("heading", "column", "skipped"),
    [("CPI", levels(INFLATION), 1), ("Inflation", INFLATION, 0)],
)
def test_an_inflation_column_deflates_nominal_returns(heading, column, skipped):
    rows = table("Stocks", "Bonds", heading, columns=(STOCKS, BONDS, column))
    assert question(history_from, rows)[0] == "basis"
    assert_is(history_from(rows, basis="nominal"), INFLATION, skipped=skipped)
    assert_is(history_from(rows, basis="real"))


def factors():
    rows = [
        ["This file was created using the 200701 CRSP database."],
        [],
        ["", "Mkt-RF", "SMB", "RF"],
    ]
    for date, stock, bill in zip(DATES, percent(STOCKS), percent(BONDS), strict=True):
        rows += [[date.replace("-", ""), f"{stock - bill:8.2f}", "    1.00", f"{bill:8.2f}"]]
    rows += [[], [" Annual Factors: January-December "], ["", "Mkt-RF", "SMB", "RF"]]
    return text([*rows, *([f"  {year}", 9, 1, 3] for year in (2003, 2004)), [], ["Copyright"]])


def test_factors_are_nominal_percent_and_come_zipped():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("factors.CSV", factors())
    lines = (line.split(",") for line in factors().splitlines())
    aligned = "\n".join(first.ljust(6) + "".join(f"{c:>9}" for c in rest) for first, *rest in lines)
    for content in (factors(), packed.getvalue(), aligned):
        assert_is(history_from(content), US_INFLATION)


def test_a_library_file_of_portfolios_needs_its_column_named():
    rows = [["This file was created by SIZE using the 200701 CRSP database."]]
    for title, column in (("Value Weighted Returns", STOCKS), ("Equal Weighted Returns", BONDS)):
        rows += [[], [title], ["", "Lo 30", "Hi 30"], ["200212", -99.99, -99.99]]
        rows += [[d.replace("-", ""), 1.5, r] for d, r in zip(DATES, percent(column), strict=True)]
    files = {"stock": rows, "bond": factors()}
    parameter, choices = question(history_from, files)
    assert (parameter, len(choices)) == ("stock_column", 4)
    assert_is(history_from(files, stock_column="value hi 30"), US_INFLATION)


def test_prices_dividends_and_a_long_rate_under_wrapped_headings():
    rows = [["Stock market data"], ["", "", "", "Consumer"], ["", "S&P", "", "Price", "", "Long"]]
    rows += [["", "Comp.", "Dividend", "Index", "Date", "Interest", "Real"]]
    rows += [["Date", "P", "D", "CPI", "Fraction", "Rate GS10", "Dividend"]]
    rows += [
        [2020.08, 100, 12, 200, 2020.62, 6, 1],
        [2020.09, 104, 12, 200, 2020.71, 6, 1],
        [2020.1, 90, 18, 202, 2020.79, 7, 1],
        [2020.11, 95, None, 203, 2020.87, 7, 1],
        [None, "Nov price is Nov 4th close"],
    ]
    price = sum(0.005 / (1 + 0.07 / 12) ** n for n in range(1, 120)) + (1 + 0.07 / 12) ** -119
    mirrored = [(row + [None] * 7)[6::-1] for row in rows]
    for content in (rows, mirrored, workbook({"Disclaimer": [["No warranty"]], "Data": rows})):
        history = history_from(content)
        assert history.first_month == "2020-09"
        assert history.stock_return == pytest.approx([0.05, 91.5 / 104 / 1.01 - 1])
        assert history.bond_return == pytest.approx([0.005, (price + 0.005) / 1.01 - 1])


def quotes(returns, dates=None):
    rows = [["Date", "Open", "High", "Low", "Close", "Adj Close", "Volume"]]
    dates = dates or [f"{date}-01" for date in DATES]
    return rows + [[d, 7, 9, 6, 8, n, 5000] for d, n in zip(dates, levels(returns, 8), strict=True)]


def test_a_history_from_separate_files():
    cpi = [["DATE", "CPIAUCNS"], *zip(DATES, levels(INFLATION), strict=True)]
    files = {"stock": quotes(STOCKS), "bond": quotes(BONDS)}
    assert_is(history_from(files), US_INFLATION, skipped=1)
    assert_is(history_from(files | {"cpi": cpi}), INFLATION, skipped=1)
    assert question(history_from, files | {"bond": cpi})[0] == "bond_column"
    assert "only one asset" in refusal(history_from, quotes(STOCKS)).detail
    assert "consumer price index" in refusal(history_from, cpi).detail


def test_the_day_of_the_download_is_not_a_month():
    stock = [*quotes(STOCKS), ["2007-01-01", 7, 9, 6, 8, 9, 5], ["2007-01-12", 7, 9, 6, 8, 9, 5]]
    bond = [*quotes(BONDS), ["2007-01-01", *quotes(BONDS)[-1][1:]]]
    assert_is(history_from({"stock": stock, "bond": bond}), US_INFLATION, skipped=1)


def test_daily_prices_give_month_end_returns_and_a_bare_close_gets_a_warning():
    rows = [["Date", "Open", "High", "Low", "Close"]]
    for (year, month), level in zip(MONTHS, levels(STOCKS), strict=True):
        last = calendar.monthrange(year, month)[1]
        rows += [[f"{iso(year, month)}-{day:02d}", 7, 9, 6, 90] for day in range(1, last)]
        rows += [[f"{iso(year, month)}-{last}", 7, 9, 6, level]]
    history = history_from({"stock": [*rows, ["2007-01-02", 7, 9, 6, 50]], "bond": factors()})
    assert_is(history, US_INFLATION, skipped=1)
    assert "dividends" in history.warnings[0]


def test_an_index_workbook_with_a_preamble_and_a_disclaimer():
    rows = [["Index Level :", "Gross"], ["Currency :", "EUR"], [], ["Date", "WORLD Standard"]]
    rows += [
        [f"{calendar.month_abbr[month]} 28, {year}", f"{level:,.12f}"]
        for (year, month), level in zip(MONTHS, levels(STOCKS, 950), strict=True)
    ]
    book = workbook({"History": [*rows, [], ["This information is the property of its owner."]]})
    history = history_from({"stock": book, "bond": factors()}, basis="nominal")
    assert_is(history, US_INFLATION, skipped=1)
    assert any("EUR" in warning for warning in history.warnings)


def test_year_and_month_columns_with_percent_signs():
    rows = [
        ["Monthly Returns"],
        ["Year", "Month", "Inflation", "US Stock Market", "Total Bond Market"],
    ]
    for month, *values in zip(MONTHS, INFLATION, STOCKS, BONDS, strict=True):
        rows += [[*month, *(f"{value:.2%}" for value in values)]]
    assert_is(history_from(rows, basis="nominal"), INFLATION)


def test_a_grid_of_years_and_months():
    cpi = levels(INFLATION)
    grid = [["Series Id:", "CUUR0000SA0"], [], ["Year", *calendar.month_abbr[1:], "HALF1"]]
    grid += [[2003 + n, *cpi[12 * n : 12 * n + 12], 1] for n in range(4)]
    assert_is(history_from({"file": factors(), "cpi": grid}), INFLATION, skipped=1)


def test_a_workbook_with_real_dates_and_a_sheet_for_each_asset():
    dates = [datetime.date(year, month, 28) for year, month in MONTHS]
    sheets = {
        name: table("Return", dates=dates, columns=[column])
        for name, column in (("Equities", STOCKS), ("Gilts", BONDS))
    }
    assert_is(history_from(workbook(sheets, {"B": "0.0%"}), basis="real"))


def test_headings_that_name_no_asset_are_asked_about():
    rows = table("Fund A", "Fund B")
    assert question(history_from, rows) == ("stock_column", ["Fund A", "Fund B"])
    assert_is(history_from(rows, stock_column="Fund A", bond_column="b", basis="real"))


def test_log_returns_gross_returns_and_growth_of_one():
    logs = [[math.log1p(value) for value in each] for each in (STOCKS, BONDS)]
    assert_is(
        history_from(table("Stock log return", "Bond log return", columns=logs), basis="real")
    )
    gross = table("Stocks", "Bonds", columns=[[1 + r for r in each] for each in (STOCKS, BONDS)])
    assert question(history_from, gross, basis="real")[0] == "stock_values"
    stated = {"stock_values": "gross-returns", "bond_values": "gross-returns"}
    assert_is(history_from(gross, basis="real", **stated))
    growth = table("Stocks", "Bonds", columns=(levels(STOCKS, 1), levels(BONDS, 1)))
    assert_is(history_from(growth, basis="real"), skipped=1)


def test_bills_near_zero_do_not_show_their_unit():
    bills = table("T-bills", columns=[[0.01, 0.02, 0.0] * 16])
    files = {"stock": quotes(STOCKS), "bond": bills}
    assert question(history_from, files, basis="nominal") == ("bond_unit", ["fraction", "percent"])


YIELDS = [4 + value / 10 for value in percent(BONDS)]


@pytest.mark.parametrize(
    ("heading", "column", "named"),
    [
        ("DGS10", YIELDS, "yields"),
        ("10-year Treasury yield", YIELDS, "yields"),
        ("T-bill rate", YIELDS, "yields"),
        ("Bonds", [f"{value:.2f}%" for value in YIELDS], "yields"),
        ("Bond return, annualized", BONDS, "yearly"),
        ("Cumulative bond return", [level - 1 for level in levels(BONDS, 1)], "cumulative"),
    ],
)
def test_what_is_not_a_monthly_return_is_refused(heading, column, named):
    files = {"stock": quotes(STOCKS), "bond": table(heading, columns=[column])}
    assert named in refusal(history_from, files, basis="nominal").detail


def test_unlabelled_yields_get_a_question_or_a_refusal():
    files = {"stock": quotes(STOCKS), "bond": table("Bonds", columns=[YIELDS])}
    assert question(history_from, files, basis="nominal")[0] == "bond_values"
    files["bond"] = table("Bonds", columns=[[value / 100 for value in YIELDS]])
    assert "yields" in refusal(history_from, files, basis="nominal", unit="fraction").detail


def test_yields_from_a_quote_service_are_not_taken_for_prices():
    files = {
        "stock": quotes(STOCKS),
        "bond": quotes([4 * value for value in BONDS[:24]] + [0.0] * 24),
    }
    assert "looks like yields" in refusal(history_from, files).detail


def test_negative_bill_rates_in_percent_are_not_taken_for_fractions():
    rows = table("Stocks", "Bills", columns=(percent(STOCKS), [-0.02, -0.03] * 24))
    assert question(history_from, rows, basis="nominal")[0] == "bond_unit"


def test_yearly_inflation_rates_are_not_taken_for_monthly_ones():
    rows = table("Stocks", "Bonds", "Inflation", columns=(percent(STOCKS), percent(BONDS), YIELDS))
    assert "yearly rates" in refusal(history_from, rows, basis="nominal").detail


def edited(index, row):
    rows = table("Stocks", "Bonds")
    rows[index] = row
    return rows


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        (edited(6, []), "missing 2003-06"),
        (edited(6, ["2003-06", "NA", 0.01]), "missing 2003-06"),
        (edited(6, ["2003-06", "#REF!", 0.01]), "Line 7: '#REF!'"),
        (edited(6, ["2003-05", 0.01, 0.01]), "2003-05 appears twice, on lines 6 and 7"),
        (edited(1, ["2003-13", 0.01, 0.01]), "Line 2: '2003-13' is not a date"),
        (edited(6, ["2003-06", 4.2, 0.01]), "420% in 2003-06"),
        (edited(6, ["2003-06", 0, "01", 0, "02"]), "header has 3"),
        (table("Stocks", "Bonds", dates=range(1770, 2010, 5)), "neither one row for each year"),
        (table("Stocks", "Bonds", dates=[f"{y}Q{m}" for y, m in MONTHS])[:5], "quarterly"),
        (table("Stocks", "Bonds")[::3], "about every 3 months"),
    ],
)
def test_a_fault_is_named(rows, named):
    assert named in refusal(history_from, rows, basis="real").detail


def test_daily_returns_and_weekly_prices_are_refused():
    def dates(step):
        return [datetime.date(2003, 1, 1) + datetime.timedelta(step * n) for n in range(48)]

    daily = table("Stocks", "Bonds", dates=dates(1))
    assert "daily returns" in refusal(history_from, daily, basis="real").detail
    weekly = {"stock": quotes(STOCKS, dates(7)), "bond": factors()}
    assert "weekly" in refusal(history_from, weekly).detail


def test_a_missing_level_is_named_and_can_be_stepped_round():
    stock = quotes(STOCKS)
    del stock[6]
    files = {"stock": stock, "bond": factors()}
    error = refusal(history_from, files)
    assert "missing 2003-06." in error.detail
    assert_is(history_from(files, from_month="2003-08"), US_INFLATION, skipped=7)


def test_only_the_unpublished_cpi_month_is_interpolated():
    def files(year):
        dates = [f"{year}-{month}" for month in ("09", "10", "11")]
        returns = table("Stocks", "Bonds", dates=dates, columns=([0.01, -0.02, 0.03], [0, 0, 0]))
        return {"file": returns, "cpi": table("CPI", dates=dates, columns=[[100, "", 102.01]])}

    history = history_from(files(2025), basis="nominal", unit="fraction")
    assert history.bond_return == pytest.approx([1 / 1.01 - 1] * 2)
    assert any("2025-10" in note for note in history.notes)
    other_year = files(2024)
    other_year["cpi"] += [["2024-08", 99], ["2024-12", 103]]
    error = refusal(history_from, other_year, basis="nominal", unit="fraction")
    assert "missing 2024-10" in error.detail


def test_dates_that_could_be_either_way_are_asked_about():
    rows = table("Stocks", "Bonds", dates=["01/02/2003"], columns=([-0.03], [0.01]))
    assert question(history_from, rows, basis="real") == (
        "date_order",
        ["day-first", "month-first"],
    )
    assert history_from(rows, basis="real", date_order="day-first").first_month == "2003-02"


def test_an_old_excel_workbook():
    history = history_from(Path(__file__).with_name("three_invented_months.xls").read_bytes())
    assert history.first_month == "2024-01"
    assert history.stock_return == [0.012, -0.031, 0.025]
    assert history.bond_return == [0.004, 0.006, -0.002]
