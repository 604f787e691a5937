"""The pages of batches and of the service, on stored runs."""

import pytest
from playwright.sync_api import expect

from support.browser import texts, tiles
from support.stored import HOSTILE, current_database, hostile, identical, store_batch, store_week, submit_as
from tightspan.server.pages import batches, runs


@pytest.fixture
def visit(tab, server):
    return lambda path: tab.goto(server.url + path)


def press(tab, *names):
    for name in names:
        tab.get_by_role("button", name=name, exact=True).click()


def test_an_empty_server_says_what_to_do(tab, visit, audit):
    visit("/batches")
    assert "There are no batches yet" in tab.inner_text("main")
    audit()
    visit("/service")
    assert "Nothing is waiting" in tab.inner_text("main")
    tab.expected = [404]
    assert visit("/runs/7").status == 404
    assert "There is no run 7" in tab.inner_text("main")
    audit()


def test_runs_are_filtered_and_sorted_under_an_address_that_lasts(tab, visit, audit):
    store_week()
    visit("/batches/1")
    audit()
    tab.get_by_role("link", name="gap", exact=True).click()
    tab.get_by_role("link", name="gap").click()
    tab.fill("#q", "shop")
    expect(tab.locator(".runs td a")).to_have_text(["shop-b", "shop_a"])
    expect(tab.locator("#q")).to_be_focused()
    tab.reload()
    assert texts(tab, ".runs td a") == ["shop-b", "shop_a"]
    tab.select_option("#standing", "failed")
    expect(tab.get_by_text("No run passes these filters")).to_be_visible()
    tab.fill("#q", "")
    tab.get_by_role("link", name="broken").click()
    assert "ran out of memory" in tab.get_by_role("alert").inner_text()


def test_a_large_batch_turns_pages_and_gets_its_slow_parts_later(tab, visit, audit, monkeypatch):
    monkeypatch.setattr(batches, "RUNS_AT_ONCE", 100)
    store_batch("a", [identical("poor", [1, 1, 1]), identical("good", [4, 4])], copies=60)
    store_batch("b", [identical("good", [4, 4])])
    assert "Summing up the runs" in visit("/batches/1").text()
    tab.wait_for_selector(".tiles")
    assert tiles(tab)["proven optimal"] == "60"
    tab.click("#next")
    tab.click("#next")
    assert tab.inner_text(".pager span") == "101 to 120 of 120 runs"
    tab.get_by_role("link", name="Plots").click()
    assert "Runs by gap" in texts(tab, "h2")
    audit()
    tab.get_by_role("link", name="Compare").click()
    tab.fill("#to", "b")
    press(tab, "Compare")
    expect(tab.get_by_text("A is better on 0 instances and B on 0, with 1 tie")).to_be_visible()
    audit()


def test_a_large_run_opens_with_its_figures_and_then_gets_its_charts(tab, visit, monkeypatch):
    monkeypatch.setattr(runs, "JOBS_AT_ONCE", 100)
    store_batch("wide", [identical("wide", range(1, 121), machines=60)])
    first = visit("/runs/1").text()
    assert ("<dd>180</dd>" in first, "Load by machine" in first) == (True, False)
    tab.click("#next")
    expect(tab.locator(".loads td a").last).to_have_text("m0")
    visit("/runs/1/plan?sort=-time&machine=m1")
    assert texts(tab, ".plan td:first-child") == ["j61", "j1"]


def test_every_action_on_a_batch_and_the_destructive_ones_ask_first(tab, visit, server, audit):
    with current_database().write() as connection:
        submit_as(connection, "ann", 3, name="night")

    def status():
        return server.operator.status("night")

    visit("/batches/1")
    press(tab, "Pause")
    expect(tab.locator("h1 .badge")).to_have_text("paused")
    press(tab, "Resume", "Priority")
    tab.fill("#new-priority", "4")
    press(tab, "Change it")
    expect(tab.locator("h1")).to_contain_text("priority 4")
    assert not status().paused
    press(tab, "Cancel")
    audit()
    press(tab, "Go back", "Delete", "Go back")
    assert status().states["queued"] == 3
    press(tab, "Cancel", "Cancel them")
    expect(tab.locator("h1 .badge")).to_have_text("cancelled")
    press(tab, "Retry", "Queue them")
    expect(tab.locator("h1 .badge")).to_have_text("queued")
    tab.get_by_role("button", name="Delete", exact=True).focus()
    for key in ("Enter", "Tab", "Enter"):
        tab.keyboard.press(key)
    expect(tab.get_by_text("There are no batches yet")).to_be_visible()


def test_the_lists_follow_the_service_without_a_reload(tab, visit, audit):
    store_week()
    visit("/service")
    assert "the solver ran out of memory" in tab.inner_text("#failures")
    with current_database().write() as connection:
        submit_as(connection, "ann", 3, name="night")
    expect(tab.locator("#queue tr", has_text="ann").locator("td").nth(3)).to_have_text("3")
    audit()
    tab.get_by_role("link", name="ann").click()
    assert texts(tab, ".batches td a") == ["night"]
    audit()
    tab.fill("#owner", "")
    tab.select_option("#state", "failed")
    expect(tab.locator(".batches td a")).to_have_text(["week"])


def test_a_page_says_when_the_server_does_not_answer(tab, visit):
    visit("/service")
    tab.expected = ["ERR_INTERNET_DISCONNECTED"]
    tab.context.set_offline(True)
    expect(tab.locator("#offline")).to_be_visible()
    tab.context.set_offline(False)
    expect(tab.locator("#offline")).to_be_hidden()


def test_users_text_stays_text(tab, visit):
    store_batch(HOSTILE[0], map(hostile, HOSTILE[::5]))
    run_pages = [f"/runs/1{page}" for page in ("", "/plan", "/what-if", "/compare?to=2", "/proof")]
    for path in ("/batches", "/batches/1", "/batches/1/compare?to=1", *run_pages):
        visit(path)
        assert HOSTILE[0] in tab.inner_text("main")
        assert tab.locator("main :is(script, img)").count() == 0
    visit("/")
    rows = [f"{HOSTILE[0]}\t3\t'{HOSTILE[5]}", "</textarea><img src=x>\tbad\t"]
    tab.fill("#text", "\n".join([f"job\tsize\t{HOSTILE[0]}", *rows]))
    press(tab, "Read the cells")
    expect(tab.locator(".preview td:nth-child(2)")).to_have_text([HOSTILE[0], "</textarea><img src=x>"])
    assert tab.locator("main :is(script, img)").count() == 0


def test_the_pages_work_without_their_script(browser, server):
    with browser.new_context(java_script_enabled=False) as context:
        tab = context.new_page()
        tab.goto(server.url)
        tab.click("[value=tests]")
        tab.fill("#machines", "5")
        press(tab, "Apply these choices")
        tab.get_by_role("button", name="Solve").first.click()
        assert "24 jobs on 5 machines" in tab.inner_text("h1")
        assert "Waiting for a solver" in tab.inner_text("#live")
