"""An upload of yearly returns, through simulations, replays and what it cannot do."""

import pytest

from tests.data.made_up import text
from tests.data.test_yearly import GILTS, SHARES, yearly
from tests.simulations.requests import points_of

HISTORIES = "/v1/return-histories"


def upload(client, content):
    made = client.post(HISTORIES, content=content, params={"basis": "real"})
    assert made.status_code == 201, made.text
    return made.json()


@pytest.fixture(scope="module")
def history(client):
    return upload(client, text(yearly("Stocks", "Bonds")))["id"]


def test_it_reads_back_by_years_and_so_does_its_download(client):
    dates = [f"{year}-06-30" for year in range(1975, 2015)]
    made = upload(client, text(yearly("Stocks", "Bonds", dates=dates)))
    span = [made[name] for name in ("frequency", "first_month", "last_month", "month_count")]
    assert span == ["yearly", "1974-07", "2014-06", 480]
    copy = upload(client, client.get(f"{HISTORIES}/{made['id']}.csv").content)
    rows, copied = (client.read(f"{HISTORIES}/{each['id']}")["months"] for each in (made, copy))
    assert rows == copied
    assert rows[1] == {"month": "1975-07", "stock_return": SHARES[1], "bond_return": GILTS[1]}


def test_a_replay_takes_each_year_as_it_was(client, solved, history):
    rows = client.read(f"{solved}/points/0/replay", from_month="1980-01", history=history)["rows"]
    assert [row["month"] for row in rows] == [f"{year}-01" for year in range(1980, 2010)]
    assert [row["stock_return"] for row in rows] == pytest.approx(SHARES[5:35])


def test_a_bootstrap_of_equal_years_is_their_replay(client, solved):
    steady = yearly("Stock return", "Bond return", columns=(["5%"] * 40, ["1%"] * 40))
    history = upload(client, text(steady))["id"]
    point = points_of(client, solved, market="historical", history=history, paths=1000)[0]
    ledger = client.read(f"{solved}/points/0/replay", from_month="1975-01", history=history)
    assert point["expected_shortfall"] == pytest.approx(ledger["terminal_wealth"], rel=1e-4)


@pytest.mark.parametrize(
    ("scenario", "route", "body", "pointer", "advice"),
    [
        ("detailed", "simulations", {}, "/history", "4 periods a year"),
        ("detailed", "points/0/replay", {"from_month": "1980-01"}, "/history", "4 periods a year"),
        ("solved", "points/0/replay", {"from_month": "1980-07"}, "/from_month", "Give 1980-01"),
        ("solved", "simulations", {"to_month": "2000-01"}, "/to_month", "Give 2000-12"),
        ("solved", "simulations", {"block_years": 0.5}, "/block_years", "1 or more"),
        ("solved", "simulations", {"from_month": "2010-01"}, "/from_month", "10 years, not 5"),
        (None, "calibrations", {"from_month": "1980-01"}, "/history", "needs monthly returns"),
    ],
)
def test_what_needs_months_is_refused(
    client, history, request, scenario, route, body, pointer, advice
):
    under = request.getfixturevalue(scenario) if scenario else "/v1"
    market = {"market": "historical"} if route == "simulations" else {}
    response = client.post(f"{under}/{route}", json={"history": history, **market, **body})
    assert response.status_code == 422
    (error,) = response.json()["errors"]
    assert error["pointer"] == pointer
    assert advice in error["detail"]
