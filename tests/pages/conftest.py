import pytest
from playwright.sync_api import expect

from support.browser import AXE, PROGRAM, chromium, fits_the_window, serious_findings

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if not PROGRAM:
        pytest.skip("needs chromium on PATH")
    with chromium() as browser:
        yield browser


@pytest.fixture
def tab(browser):
    """A script's error, or a breach of the content security policy, fails the test.

    Chromium also logs an error status. A test that provokes a message lists a part of it in `tab.expected`.
    """
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        tab, errors = context.new_page(), []
        tab.set_default_timeout(60_000)
        tab.expected = []
        tab.on("pageerror", lambda error: errors.append(str(error)))
        tab.on(
            "console", lambda said: errors.append(said.text) if said.type in ("error", "warning") else None
        )
        yield tab
        assert [text for text in errors if not any(str(part) in text for part in tab.expected)] == []
        assert fits_the_window(tab)


@pytest.fixture
def audit(tab):
    """Checks the open page with axe-core: light on a desk, and dark on a phone."""
    if not AXE.exists():
        pytest.skip("needs axe-core; run `npm ci --prefix tests/pages`")

    def audit():
        for scheme, window in (("dark", 375), ("light", 1280)):
            tab.emulate_media(color_scheme=scheme)
            tab.set_viewport_size({"width": window, "height": 900})
            assert (serious_findings(tab), fits_the_window(tab)) == ([], True), (tab.url, scheme)

    return audit
