import os

import pytest
from playwright.sync_api import sync_playwright

from tests.support import PASSWORD

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="package")
def chromium(program, django_db_setup):
    # The shell is the same engine without the windows and toolbars, which cost more than our pages do.
    path = program("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright runs an event loop in this thread, which Django takes for async code.
        patch.setitem(os.environ, "DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def browser(chromium, live_server, committing_db):
    yield chromium
    for window in chromium.contexts:
        window.close()


@pytest.fixture
def visit(browser, live_server):
    """Signs a person in, in a window of their own. The test fails if a page's script or policy complains."""
    complaints = []

    def visit(user):
        page = browser.new_context(base_url=live_server.url).new_page()
        page.set_default_timeout(20_000)
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on(
            "console",
            lambda message: "Content Security Policy" in message.text and complaints.append(message.text),
        )
        page.goto("/accounts/login/")
        page.get_by_label("Email").fill(user.email)
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("button", name="Sign out").wait_for()
        return page

    yield visit
    assert not complaints
