"""The pages in headless Chromium, opened as files."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from sqlalchemy import update

from support.plans import CHANGES, GENERAL, GENERAL_PLAN, planned, without_schedule
from support.stored import HOSTILE, current_database, dealt, hostile, identical, store_batch, store_week
from support.terminal import tightspan
from tightspan.db.tables import runs
from tightspan.report.pages import page

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--window-size=1280,900",
]


@pytest.fixture(scope="module")
def browser():
    program, driver = (
        shutil.which("chromium") or shutil.which("chromium-browser"),
        shutil.which("chromedriver"),
    )
    if not (program and driver):
        pytest.skip("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    for flag in [*FLAGS, "--no-sandbox"] if os.geteuid() == 0 else FLAGS:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.fixture
def report(open_page, tmp_path):
    """Writes a page with the command, and opens it."""

    def report(*arguments):
        tightspan("report", *arguments, "--output", tmp_path / "page.html")
        open_page(tmp_path / "page.html")
        return tmp_path / "page.html"

    return report


@pytest.fixture
def open_page(browser):
    """Any script error, or any attempt to load something, fails the test."""
    yield lambda path: browser.get(path.as_uri())
    assert browser.get_log("browser") == []
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def find(browser, selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def texts(browser, selector):
    return browser.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent.trim())", selector
    )


def sort_by(browser, label):
    browser.find_element(By.XPATH, f"//th/button[.='{label}']").click()


def test_the_table_sorts_and_filters(browser, report):
    store_week()
    report("week")
    sort_by(browser, "gap")
    assert texts(browser, "#runs a") == list("142356")
    sort_by(browser, "gap")
    assert texts(browser, "#runs a") == list("324156")
    find(browser, "#filter").send_keys("SHOP")
    assert texts(browser, "#runs td:nth-child(2)") == ["shop-b", "shop_a"]
    assert texts(browser, ".grid h3")[:3] == ["Runs by gap", "Runs by time", "Runs by local search loops"]


def test_a_failure_shows_first_and_a_click_shows_a_run_to_scale(browser, report):
    store_week()
    report("week")
    assert "out of memory" in find(browser, ".run:not([hidden])").text
    find(browser, "#runs tbody tr:nth-child(2)").click()
    assert "no plan is shorter than 3" in find(browser, ".run:not([hidden])").text
    bar, job = (find(browser, selector).rect["width"] for selector in ("#run-2 .bar", "#run-2 .bar i"))
    stroke = browser.execute_script(
        "return getComputedStyle(arguments[0], '::after').left", find(browser, "#run-2 .bar")
    )
    assert job == pytest.approx(bar * 3 / 4, abs=1)
    assert float(stroke.removesuffix("px")) == pytest.approx(bar * 3 / 4, abs=1)
    assert find(browser, "#run-2 .chart path").rect["height"] > 50


def test_names_stay_text(browser, report):
    store_batch(HOSTILE[0], map(hostile, HOSTILE))
    report(1)
    assert browser.title.startswith(HOSTILE[0])
    assert {HOSTILE[0], HOSTILE[5], "=1+1"} < set(texts(browser, "#runs td")) & set(
        texts(browser, ".loads td")
    )
    assert (len(texts(browser, "script")), texts(browser, "img")) == (1, [])


def test_ten_thousand_runs(browser, report):
    store_batch("many", [identical("an-instance-with-a-long-name", range(1, 41), machines=8)], copies=10_000)
    assert report("many").stat().st_size < 10_000_000
    find(browser, "#next").click()
    assert find(browser, "#position").text.endswith("30 of 10,000")
    sort_by(browser, "run")
    sort_by(browser, "run")
    find(browser, "#runs tbody tr").click()
    assert "tightspan report --run 10000" in find(browser, ".run:not([hidden])").text


def test_a_batch_of_one_run_opens_on_its_plan(browser, report):
    store_batch("one", [identical("even", [4, 4])])
    report("one")
    assert texts(browser, "h3")[:2] == ["Load by machine", "Jobs"]
    assert texts(browser, ".jobs td") == ["j0", "m0", "4", "j1", "m1", "4"]
    assert "the optimum itself is proven to be 4" in find(browser, ".facts").text


def test_the_page_of_a_result_draws_the_general_model_to_scale(browser, open_page, tmp_path):
    page.write_result_page(GENERAL, planned(GENERAL, GENERAL_PLAN, changes=CHANGES), tmp_path / "p.html")
    open_page(tmp_path / "p.html")
    assert texts(browser, ".loads tbody tr:first-child td")[:6] == ["B", "3", "3", "3", "1", "~3.33333"]
    bar, start, weld = (find(browser, own).rect["width"] for own in (".bar", ".bar .start", ".bar .changed"))
    assert (start, weld) == pytest.approx((bar * 0.3, bar * 0.4), abs=1)
    assert texts(browser, ".changes td:last-child") == ["moved", "forced", "new"]
    assert texts(browser, ".groups td")[3:] == ["apart", "press and weld", "A and B"]


def test_runs_of_one_instance_are_told_apart_by_method_and_seed(browser, report, tmp_path):
    store_batch("study", [identical("same", [3, 2, 1])] * 3)
    with current_database().write() as connection:
        connection.execute(update(runs).where(runs.c.id == 2).values(method="paper", seed=7))
    report("study")
    find(browser, "#filter").send_keys("paper")
    assert texts(browser, "#runs td")[:5] == ["2", "same", "feasible", "paper", "7"]
    assert len(texts(browser, "#runs tbody tr")) == 1
    assert "paper, seed 7" in texts(browser, "#run-2 h2")[0]


def test_a_run_with_no_answer_is_counted_and_shown_first(browser, report):
    unknown = without_schedule(planned(GENERAL, GENERAL_PLAN), "unknown", estimate=None)
    store_batch("rules", [identical("poor", [1, 1, 1]), (GENERAL, unknown)])
    report("rules")
    assert "unknown" in texts(browser, "main > .tiles dt")
    assert texts(browser, ".run:not([hidden]) .tiles dd")[:3] == ["unknown", "-", "3"]


def test_a_thousand_machines(browser, report):
    store_batch("wide", [identical("wide", range(1, 10_001), machines=1000)])
    assert report("--run", 1).stat().st_size < 10_000_000
    sort_by(browser, "load")
    machines = texts(browser, ".loads td:first-child")
    assert (len(machines), machines[0], machines[-1]) == (1000, "m0", "m999")
    assert find(browser, ".scroll").rect["height"] < 600


def test_a_page_that_cannot_hold_every_row_keeps_the_worst_and_says_so(browser, report, monkeypatch):
    monkeypatch.setattr(page, "MOST_BYTES", 40_000)
    store_batch("many", [identical("good", [1]), identical("poor", [1, 1, 1])], copies=300)
    assert report("many").stat().st_size <= 40_000
    assert all(name.startswith("poor") for name in texts(browser, "#runs td:nth-child(2)"))
    assert "tightspan export" in find(browser, ".note").text


def test_runs_without_a_schedule_or_without_work(browser, report):
    job, idle = identical("refuted", [5]), identical("idle", [0])
    refuted = dealt(
        job, status="infeasible", stop_reason="target", makespan=None, loads=None, assignment=None
    )
    store_batch("odd", [(job, refuted), (idle, dealt(idle, certificate=None, failures=[], history=[]))])
    report("odd")
    assert "cannot be met" in texts(browser, "#run-1 .why")[0]
    assert "No job takes any time" in texts(browser, "#run-2 .why")[0]
