"""One browser tab, with a record of what it asked for and what went wrong in it."""

import json
import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

HOSTILE_NAME = "<script>alert(1)</script><img src=x onerror=alert(2)> & $x$"
# Ten years solve quickly.
SHORT = {
    "name": HOSTILE_NAME,
    "age": 75,
    "horizon_years": 10,
    "initial_wealth": 500_000,
    "withdrawal": {"min": 45_000, "max": 90_000},
    "mortality": {"table": "soa:2790"},
    "kappas": [0.5, 3],
}


def number(text):
    return float(text.replace(",", "").replace("−", "-").removesuffix("%"))


def three_digits(amount):
    return f"{float(f'{amount:.3g}'):,.0f}".replace("-", "−")


def violations(page):
    """What axe-core finds, under all of its rules that are on by default."""
    found = Axe().run(page).response["violations"]
    return [(each["id"], node["html"][:200]) for each in found for node in each["nodes"]]


class Visit:
    def __init__(self, page, url, key, address):
        self.page, self.url, self.requests, self.errors = page, url, [], []
        if key:
            remember = f"sessionStorage.setItem('tontine-api-key', {json.dumps(key)})"
            page.add_init_script(f"if (location.host) {remember}")
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("console", self._note)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.goto(f"{url}/{address}")

    def _note(self, message):
        if message.type in ("error", "warning"):
            self.errors.append(message.text)

    @property
    def address(self):
        return dict(re.findall(r"(\w+)=([^&]*)", self.page.evaluate("location.hash")))

    def field(self, label, within=None):
        place = self.page.get_by_role("group", name=within, exact=True) if within else self.page
        return place.get_by_label(label, exact=True)

    def answer(self, answers, within=None):
        """Text is typed, or chosen from a list; True and False tick and untick."""
        for label, given in answers.items():
            field = self.field(label, within)
            if isinstance(given, bool):
                field.set_checked(given)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=given)
            else:
                field.fill(given)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def unfold(self, summary):
        self.page.locator("summary").get_by_text(summary, exact=True).click()

    def submit(self, button="Show the plan"):
        """The id of the new scenario, once its plan is shown."""
        with self.page.expect_response(lambda response: response.status == 202) as answer:
            self.press(button)
        scenario_id = answer.value.json()["id"]
        expect(self.page).to_have_url(re.compile(f"scenario={scenario_id}&plan="))
        self.settle()
        return scenario_id

    def settle(self):
        expect(self.page.locator("#summary")).to_be_visible()
        expect(self.page.locator("[aria-busy]")).to_have_count(0)

    def figures(self, card):
        terms = self.page.locator(f"#{card} dt").all_inner_texts()
        return dict(
            zip(terms, self.page.locator(f"#{card} .figure").all_inner_texts(), strict=True)
        )

    def table(self, place):
        """The first table there, as each row's cells by its heading."""
        rows = self.page.locator(f"{place} table").first.locator("tbody tr").all()
        cells = (row.locator("th, td").all_text_contents() for row in rows)
        return {heading: rest for heading, *rest in cells}

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return started.value.path().read_text()

    def assert_clean(self):
        assert self.errors == []
        assert self.page.locator(".error:visible").all_inner_texts() == []
        assert not re.findall("undefined|NaN|null", self.page.locator("main").inner_text())
        own = (f"{self.url}/", f"blob:{self.url}/")
        assert [url for url in self.requests if not url.startswith(own)] == []
