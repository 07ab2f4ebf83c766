"""One browser, and more than one owner; and a book that is cut short."""

import json

import pytest
from playwright.sync_api import expect

from app.access.keys import revoke_key
from app.storage.database import transaction
from tests.batches.test_batches import post
from tests.holding import held
from tests.service.scenarios import tiny
from tests.stack import eventually
from tests.web.visit import SHORT

FIRM, ADVISOR, NAME = "Firm & Co", "Advice desk 7", "Household 1207"


def enter(tab, key):
    tab.field("API key").fill(key)
    tab.press("Continue")


def traces(tab):
    everything = """[document.body.textContent, {...localStorage}, {...sessionStorage},
        [...document.querySelectorAll("input")].map((input) => input.value)]"""
    found = json.dumps(tab.page.evaluate(everything))
    return [each for each in (FIRM, ADVISOR, NAME) if each in found]


@pytest.fixture
def tab(visit, newcomer):
    """With a client open, and the firm and the advisor given."""
    scenario = newcomer.solve(SHORT | {"name": NAME, "horizon_years": 3})
    opened = visit(None, f"#scenario={scenario}")
    enter(opened, newcomer.key)
    opened.settle()
    opened.answer({"Firm": FIRM, "Advisor": ADVISOR})
    assert traces(opened) == [FIRM, ADVISOR, NAME]
    return opened


def test_another_owners_key_gets_a_clean_page(tab, stack, newcomer):
    with transaction(stack.database) as session:
        revoke_key(session, newcomer.key)
    eventually(lambda: newcomer.get("/v1/jobs").status_code == 401)
    tab.answer({"Age": "76"})
    tab.press("Show the plan")
    with stack.new_owner() as second:
        with tab.page.expect_response(lambda response: "/v1/" in response.url and response.ok):
            enter(tab, second.key)
        expect(tab.page.locator("#welcome")).to_be_visible()
        eventually(lambda: not traces(tab))
        assert tab.address == {}
        assert second.read("/v1/scenarios")["items"] == []


def test_the_firm_is_kept_for_the_same_key_in_a_new_tab_and_for_no_other(tab, stack, newcomer):
    def firm_shown_to(owner):
        tab.page.evaluate("sessionStorage.clear()")
        tab.page.goto("about:blank")
        tab.page.goto(f"{tab.url}/#scenario={owner.solve(SHORT | {'horizon_years': 3})}")
        enter(tab, "tontine_mistyped_key")
        expect(tab.page.get_by_role("dialog")).to_contain_text("unknown")
        enter(tab, owner.key)
        tab.settle()
        return tab.field("Firm").input_value()

    assert firm_shown_to(newcomer) == FIRM
    with stack.new_owner() as second:
        assert (firm_shown_to(second), traces(tab)) == ("", [])


def test_forgetting_the_key_forgets_the_rest(tab):
    tab.press("Forget my key")
    expect(tab.page.get_by_role("dialog")).to_be_visible()
    assert traces(tab) == []


def test_a_cancelled_book_shows_what_was_solved_and_its_bad_rows(visit, newcomer):
    template = tiny()
    newcomer.solve(template | {"initial_wealth": 300})  # so the first row has nothing to compute
    with held(newcomer):
        batch = post(newcomer, "name,initial_wealth\nAda,300\nBo,310\nCy,plenty\n", template).json()
        eventually(lambda: newcomer.read(f"/v1/batches/{batch['id']}")["solved"])
        tab = visit(newcomer.key, f"#view=book&batch={batch['id']}")
        tab.press("Cancel")
        expect(tab.page.locator("#batch .answer")).to_have_text("1 of 3 clients have plans.")
    expect(tab.page.locator("#batch")).to_contain_text("was cancelled")
    expect(tab.page.locator(".faults")).to_contain_text("Cy, line 4")
    expect(tab.page.get_by_role("link", name="Ada")).to_be_visible()
