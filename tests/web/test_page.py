"""The page shows the API's figures, in a real browser."""

import csv
import io

import pytest
from playwright.sync_api import expect

from tests.web.visit import HOSTILE_NAME, SHORT, four_digits, number


@pytest.fixture(scope="module")
def short(client):
    return client.solve(SHORT)


def assert_shows(texts, point):
    spending, shortfall, ruin, median = texts
    assert number(spending) == four_digits(point["expected_withdrawal"])
    assert number(shortfall) == four_digits(point["expected_shortfall"])
    assert ruin == f"{point['ruin_probability']:.1%}"
    assert number(median) == four_digits(point["median_terminal_wealth"])


def test_from_the_form_to_a_plan_a_historical_test_and_a_csv(visit, newcomer):
    tab = visit(newcomer.key)
    page = tab.page
    expect(page.locator("#table-chosen")).to_contain_text("CPM2014")
    scenario = tab.submit()

    spec = newcomer.read(f"/v1/scenarios/{scenario}")["spec"]
    assert (spec["initial_wealth"], spec["tontine"]["fee"]) == (1_000_000, 0.005)
    without = newcomer.read(f"/v1/scenarios/{tab.address['without']}")["spec"]
    assert {name for name in spec if spec[name] != without[name]} == {"name", "tontine"}
    assert not without["tontine"]["enabled"]
    points = newcomer.read(f"/v1/scenarios/{scenario}/frontier")["points"]
    expect(page.locator(".mark.tontine")).to_have_count(len(points))

    tab.point("Plan 4 with the tontine").click()
    expect(page.locator("#summary h2")).to_have_text("Plan 4 with the tontine")
    assert_shows(page.locator("#summary dd").all_inner_texts(), points[3])
    forfeit = newcomer.read(f"/v1/scenarios/{scenario}/points/3/longevity")["expected_forfeit"]
    expect(page.locator("#summary")).to_contain_text(f"forfeited is {four_digits(forfeit):,}")
    expect(page.locator("#years .chart svg")).to_have_count(3)
    expect(page.locator("#controls .chart svg")).to_have_count(2)

    tab.field("At age").select_option(label="75")
    tab.field("With a balance of").fill("1,500,000")
    tab.press("Tell me")
    answer = newcomer.read(f"/v1/scenarios/{scenario}/points/3/decision", year=10, wealth=1.5e6)
    expect(page.locator(".answer")).to_contain_text(f"Withdraw {answer['withdrawal']:,.0f} ")
    expect(page.locator(".answer")).to_contain_text(f" {answer['stock_fraction']:.0%} in stocks")
    tab.field("With a balance of").fill("900,000")
    expect(page.locator(".answer")).to_have_count(0)

    tab.press("Test against history")
    in_history = page.locator("#history td:last-child")
    expect(in_history).to_have_count(4)
    shown = in_history.all_text_contents()
    newest, _ = newcomer.read(f"/v1/scenarios/{scenario}/simulations")["items"]
    assert newest["market"] == "historical"
    tested = newcomer.read(f"/v1/simulations/{newest['id']}/frontier")["points"][3]
    assert_shows([text.partition(" ±")[0] for text in shown], tested)

    rows = csv.DictReader(io.StringIO(tab.download("Plans with the tontine (CSV)")))
    shortfalls = [float(row["expected_shortfall"]) for row in rows]
    assert shortfalls == [point["expected_shortfall"] for point in points]

    jobs = newcomer.read("/v1/jobs")["items"]
    page.reload()
    expect(in_history).to_have_text(shown)
    expect(tab.point("Plan 4 with the tontine")).to_have_attribute("aria-pressed", "true")
    assert newcomer.read("/v1/jobs")["items"] == jobs
    tab.assert_clean()


def test_by_keyboard_on_a_phone_with_markup_for_a_name(visit, client, short):
    tab = visit(client.key, f"#scenario={short}", width=360)
    page = tab.page
    tab.point("Plan 1 with the tontine").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#summary h2")).to_have_text("Plan 2 with the tontine")
    expect(page.locator("#frontier h2")).to_have_text(HOSTILE_NAME)
    expect(page.locator(f".saved a[href*='{short}']")).to_have_text(HOSTILE_NAME)
    expect(page.locator("body script, body img")).to_have_count(0)

    for folded in ("Advanced", "All plans as a table", "Year by year as a table"):
        page.get_by_text(folded, exact=True).press("Enter")
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    tab.press("Plan 1 without the tontine")
    expect(page.locator("#summary")).to_contain_text("Nothing is forfeited")
    point = client.read(f"/v1/scenarios/{tab.address['without']}/frontier")["points"][0]
    assert_shows(page.locator("#summary dd").all_inner_texts(), point)
    page.go_back()
    expect(page.locator("#summary h2")).to_have_text("Plan 2 with the tontine")

    report = tab.download("Client report")
    tab.assert_clean()
    requests_before = len(tab.requests)
    page.goto("about:blank")
    page.set_content(report)
    expect(page.locator("h1")).to_have_text(HOSTILE_NAME)
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 7
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert all(url.startswith("data:") for url in tab.requests[requests_before:])
    assert tab.errors == []


def test_it_asks_for_a_key_and_keeps_it_out_of_urls(visit, client, short):
    tab = visit(None, f"#scenario={short}")
    page = tab.page
    tab.field("API key").fill("not-a-key")
    tab.press("Continue")
    expect(page.get_by_role("dialog")).to_contain_text("unknown, or has been revoked")
    tab.field("API key").fill(f" {client.key} ")
    tab.press("Continue")
    expect(tab.point("Plan 1 with the tontine")).to_be_visible()
    expect(page.get_by_role("dialog")).to_be_hidden()
    assert not [url for url in [*tab.requests, page.url] if client.key in url]
    assert all("401" in error for error in tab.errors)

    tab.press("Forget my key")
    expect(page.get_by_role("dialog")).to_be_visible()
    expect(page.locator("#frontier")).to_be_hidden()


def test_a_link_to_another_owners_scenario_shows_no_result(visit, newcomer, short):
    tab = visit(newcomer.key, f"#scenario={short}&plan=1")
    expect(tab.page.locator("#status")).to_contain_text("There is no scenario")
    expect(tab.page.locator("#frontier")).to_be_hidden()


def test_the_page_needs_no_key_and_serves_only_its_own_files(stack):
    with stack.client() as keyless:
        policy = keyless.get("/").raise_for_status().headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert "unsafe" not in policy
        assert keyless.get("/static/main.js").headers["content-type"].startswith("text/javascript")
        assert keyless.get("/static/%2e%2e/routes.py").status_code == 404
