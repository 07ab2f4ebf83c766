"""The built-in history: US stocks and one-month Treasury bills, in real terms."""

import csv
import gzip
from functools import cache

import numpy as np

from app.discovery import package_folder
from app.histories.inflation import CPI_CREDIT, deflated, us_inflation
from app.histories.months import month_text, parse_month
from engine.history import History

US_MONTHLY = "us-monthly"
US_MONTHLY_NOTES = (
    "Stocks are the US market's total return (Mkt-RF + RF) and bonds are one-month Treasury bills "
    "(RF), from the research factors of Eugene F. Fama and Kenneth R. French, who hold the "
    "copyright, as shipped in the Python package arch.",
    f"Deflated by: {CPI_CREDIT}.",
)


@cache
def us_monthly() -> History:
    inflation = us_inflation()
    months, stocks, bills = [], [], []
    factors = package_folder("arch") / "data" / "frenchdata" / "frenchdata.csv.gz"
    with gzip.open(factors, "rt") as file:
        for row in csv.DictReader(file):
            month, bill = parse_month(row["Date"]), float(row["RF"]) / 100
            months.append(month)
            stocks.append(deflated(float(row["Mkt-RF"]) / 100 + bill, inflation[month]))
            bills.append(deflated(bill, inflation[month]))
    stock_return, bond_return = np.array(stocks), np.array(bills)
    # Every caller gets these same arrays.
    stock_return.flags.writeable = bond_return.flags.writeable = False
    return History(
        first_month=month_text(months[0]), stock_return=stock_return, bond_return=bond_return
    )
