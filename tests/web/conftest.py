"""A real browser on the real stack."""

import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.stack import PATIENCE_SECONDS
from tests.web import messages
from tests.web.visit import Visit

_KEEP_TO_ITSELF = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def service_warnings(client):
    return messages.warnings(client)


# Not for the session: Playwright keeps an event loop running, which would upset other tests.
@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("The page's tests need Chromium on PATH, such as Debian's package chromium.")
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=_KEEP_TO_ITSELF)
        yield launched
        launched.close()


@pytest.fixture
def visit(browser, stack):
    """Opens the page in a new profile, with the key already given unless it is None."""
    with ExitStack() as contexts:

        def open_page(key, address="", width=1280):
            context = browser.new_context(viewport={"width": width, "height": 900})
            contexts.callback(context.close)
            context.set_default_timeout(1000 * PATIENCE_SECONDS)
            return Visit(context, stack.url, key, address)

        yield open_page
