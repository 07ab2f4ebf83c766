"""Replays over HTTP."""

import math

import pytest

from app.api.csv_text import flat
from tests.simulations.requests import csv_rows, example, refusals, upload_steady_history

FLAT = {"stock_return": 0, "bond_return": 0}


@pytest.mark.parametrize(("scenario", "periods"), [("solved", 30), ("detailed", 24)])
def test_from_1966_every_row_adds_up_and_is_the_stored_decision(client, scenario, periods, request):
    point = f"{request.getfixturevalue(scenario)}/points/0"
    ledger = client.post(f"{point}/replay", json=example("replay-1966")).json()
    assert ledger == client.read(f"{point}/replay", from_month="1966-01")
    rows = ledger["rows"]
    assert (ledger["complete"], ledger["warnings"], len(rows)) == (True, [], periods)
    balance = rows[0]["opening_balance"]
    for row in rows:
        assert row["opening_balance"] == balance
        wealth = balance + row["cash_flow"]
        when = {"year": row["year"], "period": row["period"]}
        decision = client.read(f"{point}/decision", **when, wealth=wealth)
        assert row["withdrawal"] == decision["withdrawal"]
        assert row["stock_fraction"] == decision["stock_fraction"]
        balance = row["closing_balance"]
        change = row["growth"] + row["credit"] - row["fee"] - row["withdrawal"]
        assert wealth + change == pytest.approx(balance, abs=1e-9)
    assert ledger["terminal_wealth"] == balance
    assert ledger["total_withdrawn"] == pytest.approx(sum(row["withdrawal"] for row in rows))


def test_a_years_returns_are_the_historys_own_months(client, solved):
    months = client.read("/v1/return-histories/us-monthly")["months"]
    row = client.read(f"{solved}/points/0/replay", from_month="1966-01")["rows"][8]
    assert (row["month"], row["age"]) == ("1974-01", 73)
    for name in ("stock_return", "bond_return"):
        gross = math.prod(1 + each[name] for each in months if each["month"].startswith("1974"))
        assert 1 + row[name] == pytest.approx(gross)


def test_a_history_that_ends_before_the_horizon_says_so_in_json_and_csv(client, solved):
    ledger = client.read(f"{solved}/points/0/replay", from_month="2000-01")
    assert (ledger["complete"], ledger["terminal_wealth"]) == (False, None)
    assert "ends in 2018-11" in ledger["warnings"][0]
    assert "18 of 30" in ledger["warnings"][0]
    rows = csv_rows(client.get(f"{solved}/points/0/replay.csv?from_month=2000-01"))
    assert [row["note"] for row in rows] == [""] * 17 + ledger["warnings"]


def test_given_returns(client, solved):
    path, body = f"{solved}/points/2/replay", example("replay-crash")
    ledger = client.post(path, json=body).json()
    first = ledger["rows"][0]
    stocks = first["stock_fraction"]
    grown = 960 * (stocks * 0.65 + (1 - stocks) * 1.01)
    assert first["credit"] == pytest.approx(grown * 0.00844 / (1 - 0.00844))
    assert first["closing_balance"] == pytest.approx(grown / (1 - 0.00844) * math.exp(-0.005))
    assert (ledger["complete"], ledger["history"], first["month"]) == (False, None, None)
    rows = csv_rows(client.post(f"{path}.csv", json=body))
    assert rows == csv_rows(client.post(path, json=body, headers={"Accept": "text/csv"}))
    assert [list(row) for row in rows] == [list(flat(row)) for row in ledger["rows"]]


def test_an_uploaded_history(client, detailed):
    history = upload_steady_history(client)
    rows = client.read(f"{detailed}/points/0/replay", from_month="1990-02", history=history)["rows"]
    assert [row["month"] for row in rows[:2]] == ["1990-02", "1990-05"]
    assert [row["stock_return"] for row in rows] == pytest.approx([1.01**3 - 1] * 24)


@pytest.mark.parametrize(
    ("body", "pointer", "advice"),
    [
        ({}, "", "or your own returns"),
        ({"from_month": "1966"}, "/from_month", "YYYY-MM"),
        ({"from_month": "1900-01"}, "/from_month", "1926-07 to 2018-11"),
        ({"from_month": "2018-01"}, "/from_month", "before one whole period"),
        ({"from_month": "1966-01", "history": "crsp"}, "/history", "us-monthly"),
        ({"from_month": "1966-01", "returns": [FLAT]}, "/returns", "not both"),
        ({"returns": [FLAT] * 360}, "/returns", "30 at most"),
        ({"returns": [{**FLAT, "stock_return": -35}]}, "/returns/0/stock_return", "-0.35"),
    ],
)
def test_bad_input_is_refused_with_advice(client, solved, body, pointer, advice):
    assert advice in refusals(client.post(f"{solved}/points/0/replay", json=body))[pointer]
