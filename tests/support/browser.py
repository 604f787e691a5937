"""Headless Chromium, driven by Playwright."""

import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

PROGRAM = shutil.which("chromium") or shutil.which("chromium-browser")
AXE = Path(__file__).parents[1] / "pages/node_modules/axe-core/axe.min.js"
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def chromium():
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=PROGRAM, args=FLAGS) as browser,
    ):
        yield browser


def texts(tab, selector):
    return [text.strip() for text in tab.locator(selector).all_text_contents()]


def width(tab, selector):
    return tab.locator(selector).first.bounding_box()["width"]


def fits_the_window(tab):
    return tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def serious_findings(tab):
    """What axe-core holds to be a serious or critical barrier on the page."""
    if not tab.evaluate("'axe' in window"):
        tab.evaluate(AXE.read_text())
    found = tab.evaluate(
        "axe.run({preload: false, resultTypes: ['violations']}).then(found => found.violations)"
    )
    return [
        (rule["id"], [node["html"][:200] for node in rule["nodes"][:3]])
        for rule in found
        if rule["impact"] in ("serious", "critical")
    ]


def tiles(tab):
    """The headline figures, by label."""
    return dict(zip(texts(tab, ".tiles dt"), texts(tab, ".tiles dd"), strict=True))


def upload(tab, files):
    chosen = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in files.items()]
    before = tab.url
    tab.set_input_files("#files", chosen)
    tab.wait_for_url(lambda url: url != before)


def settled(tab):
    """Wait until the page shows what was entered."""
    tab.wait_for_selector("body:not(.busy)")
