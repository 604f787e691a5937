"""The self-contained pages, opened as files."""

import pytest
from sqlalchemy import update

from support.browser import texts, width
from support.plans import CHANGES, GENERAL, GENERAL_PLAN, planned, without_schedule
from support.stored import HOSTILE, current_database, dealt, hostile, identical, store_batch, store_week
from support.terminal import tightspan
from tightspan import Instance
from tightspan.db.tables import runs
from tightspan.formats.rows import SourceRows
from tightspan.report.export import write_chunks
from tightspan.report.pages import page
from tightspan.report.plan_files import plan_chunks
from tightspan.report.subject import Subject

CLUSTER = Instance(
    [
        {"id": "a", "size": 4, "needs": {"disk": 60}, "current": "A", "move_cost": 60},
        {"id": "b", "size": 3, "needs": {"disk": 25}, "current": "A", "move_cost": 25},
    ],
    [{"id": name, "capacity": {"disk": 100}, "labels": {"zone": name.lower()}} for name in "AB"],
    spread=[{"jobs": ["a", "b"], "over": "zone"}],
)
CLUSTER_PLAN = {"a": "A", "b": "B"}


@pytest.fixture
def report(tab, tmp_path):
    """Writes a page with the command, and opens it."""

    def report(*arguments):
        tightspan("report", *arguments, "--output", tmp_path / "page.html")
        tab.goto((tmp_path / "page.html").as_uri())
        return tmp_path / "page.html"

    return report


@pytest.fixture
def show(tab, tmp_path):
    def show(subject, kind="html"):
        write_chunks(tmp_path / "page.html", plan_chunks(subject, kind))
        tab.goto((tmp_path / "page.html").as_uri())

    return show


def sort_by(tab, label):
    tab.locator(f"//th/button[.='{label}']").first.click()


def test_the_table_sorts_and_filters(tab, report):
    store_week()
    report("week")
    sort_by(tab, "gap")
    assert texts(tab, "#runs a") == list("142356")
    sort_by(tab, "gap")
    assert texts(tab, "#runs a") == list("324156")
    tab.fill("#filter", "SHOP")
    assert texts(tab, "#runs td:nth-child(2)") == ["shop-b", "shop_a"]
    assert texts(tab, ".grid h2")[:3] == ["Runs by gap", "Runs by time", "Runs by local search loops"]


def test_a_failure_shows_first_and_a_click_shows_a_run_to_scale(tab, report):
    store_week()
    report("week")
    assert "out of memory" in tab.inner_text(".run:not([hidden])")
    tab.click("#runs tbody tr:nth-child(2)")
    assert "no plan is shorter than 3" in tab.inner_text(".run:not([hidden])")
    bar, job = (width(tab, selector) for selector in ("#run-2 .bar", "#run-2 .bar i"))
    assert job == pytest.approx(bar * 3 / 4 - 1, abs=1)
    assert tab.get_attribute("#run-2 .bar line", "x1") == "75.0%"
    assert tab.locator("#run-2 .chart path").first.bounding_box()["height"] > 50


def test_names_stay_text(tab, report):
    store_batch(HOSTILE[0], map(hostile, HOSTILE))
    report(1)
    assert tab.title().startswith(HOSTILE[0])
    assert {HOSTILE[0], HOSTILE[5], "=1+1"} < set(texts(tab, "#runs td")) & set(texts(tab, ".loads td"))
    assert (len(texts(tab, "script")), texts(tab, "img")) == (1, [])


def test_ten_thousand_runs(tab, report):
    store_batch("many", [identical("an-instance-with-a-long-name", range(1, 41), machines=8)], copies=10_000)
    assert report("many").stat().st_size < 10_000_000
    tab.click("#next")
    assert tab.inner_text("#position").endswith("30 of 10,000")
    sort_by(tab, "run")
    sort_by(tab, "run")
    tab.click("#runs tbody tr")
    assert "tightspan report --run 10000" in tab.inner_text(".run:not([hidden])")


def test_a_batch_of_one_run_opens_on_its_plan(tab, report):
    store_batch("one", [identical("even", [4, 4])])
    report("one")
    assert texts(tab, "h2")[:2] == ["Load by machine", "Jobs"]
    assert texts(tab, ".jobs td") == ["j0", "m0", "4", "j1", "m1", "4"]
    assert "the optimum itself is proven to be 4" in tab.inner_text(".effort")


def test_the_page_of_a_result_draws_the_general_model_to_scale(tab, show):
    show(Subject(GENERAL, planned(GENERAL, GENERAL_PLAN, changes=CHANGES)))
    assert texts(tab, ".loads tbody tr:first-child td")[:6] == ["B", "3", "3", "3", "1", "~3.33333"]
    bar, start, weld = (width(tab, part) for part in (".bar", ".bar .start", ".bar .changed"))
    assert (start, weld) == pytest.approx((bar * 0.3 - 1, bar * 0.4 - 1), abs=1)
    assert texts(tab, ".changes td:last-child") == ["moved", "forced", "new"]
    assert texts(tab, ".groups td")[3:] == ["apart", "press and weld", "A and B"]


def test_runs_of_one_instance_are_told_apart_by_method_and_seed(tab, report, tmp_path):
    store_batch("study", [identical("same", [3, 2, 1])] * 3)
    with current_database().write() as connection:
        connection.execute(update(runs).where(runs.c.id == 2).values(method="paper", seed=7))
    report("study")
    tab.fill("#filter", "paper")
    assert texts(tab, "#runs td")[:5] == ["2", "same", "feasible", "paper", "7"]
    assert len(texts(tab, "#runs tbody tr")) == 1
    assert "paper, seed 7" in texts(tab, "#run-2 h1")[0]


def test_a_run_with_no_answer_is_counted_and_shown_first(tab, report):
    unknown = without_schedule(planned(GENERAL, GENERAL_PLAN), "unknown", estimate=None)
    store_batch("rules", [identical("poor", [1, 1, 1]), (GENERAL, unknown)])
    report("rules")
    assert "unknown" in texts(tab, ".summary dt")
    assert texts(tab, ".run:not([hidden]) .tiles dd")[:3] == ["unknown", "-", "3"]


def test_a_thousand_machines(tab, report):
    store_batch("wide", [identical("wide", range(1, 10_001), machines=1000)])
    assert report("--run", 1).stat().st_size < 10_000_000
    sort_by(tab, "load")
    machines = texts(tab, ".loads td:first-child")
    assert (len(machines), machines[0], machines[-1]) == (1000, "m0", "m999")
    assert tab.locator(".scroll").first.bounding_box()["height"] < 600


def test_a_page_that_cannot_hold_every_row_keeps_the_worst_and_says_so(tab, report, monkeypatch):
    monkeypatch.setattr(page, "MOST_BYTES", 40_000)
    store_batch("many", [identical("good", [1]), identical("poor", [1, 1, 1])], copies=300)
    assert report("many").stat().st_size <= 40_000
    assert all(name.startswith("poor") for name in texts(tab, "#runs td:nth-child(2)"))
    assert "tightspan export" in tab.inner_text("main > .card > .note")


def test_runs_without_a_schedule_or_without_work(tab, report):
    job, idle = identical("refuted", [5]), identical("idle", [0])
    refuted = dealt(
        job, status="infeasible", stop_reason="target", makespan=None, loads=None, assignment=None
    )
    store_batch("odd", [(job, refuted), (idle, dealt(idle, certificate=None, failures=[], history=[]))])
    report("odd")
    assert "cannot be met" in texts(tab, "#run-1 .why")[0]
    assert "No job takes any time" in texts(tab, "#run-2 .why")[0]


def test_resources_and_the_moves_that_cost(tab, show, audit):
    show(Subject(CLUSTER, planned(CLUSTER, CLUSTER_PLAN, objective="cost", cost=25, cost_bound=20)))
    assert list(zip(texts(tab, ".tiles dt"), texts(tab, ".tiles dd"), strict=True))[1:5] == [
        ("cost", "25"),
        ("cost bound", "20"),
        ("gap", "20.00%"),
        ("makespan", "4"),
    ]
    assert texts(tab, ".loads tbody tr:first-child td")[:4] == ["A", "a", "1", "60 of 100"]
    assert width(tab, ".use rect") == pytest.approx(0.6 * width(tab, ".use .meter"), abs=1)
    assert texts(tab, ".costs tr:last-child td")[:3] == ["move", "1", "25"]
    assert texts(tab, ".groups td") == ["spread over zone", "a and b", "A and B"]
    audit()


def test_under_max_min_the_worst_off_come_first(tab, show):
    show(Subject(CLUSTER, planned(CLUSTER, CLUSTER_PLAN, objective="max-min", min_load=3, upper_bound=3)))
    assert texts(tab, ".loads td:first-child") == ["B", "A"]
    assert "B is worst off, with a load of 3" in tab.inner_text(".why")
    assert "upper bound" in tab.inner_text(".legend")


def test_a_batch_plots_effort_against_size_and_says_what_it_counts(tab, report, audit):
    store_batch("sweep", [identical(f"n{jobs}", [9] + [0] * jobs) for jobs in (10, 100, 1000)])
    report("sweep")
    assert texts(tab, ".growth h2")[1] == "Local search loops against the number of jobs"
    assert tab.get_attribute(".growth .dots", "d").count("h0") == 3
    assert texts(tab, ".families td")[1:4] == ["3", "1", "1"]
    assert "summed over all the targets" in tab.inner_text(".scope")
    audit()


def test_each_machine_prints_on_a_page_of_its_own_with_the_users_columns(tab, show, audit):
    source = SourceRows(["job", "customer"], [["a", HOSTILE[0]], ["b", "Ames"]], "ab", 0)
    show(Subject(CLUSTER, planned(CLUSTER, CLUSTER_PLAN), source=source), "sheets")
    assert texts(tab, ".sheet td:nth-child(3)") == [HOSTILE[0], "Ames"]
    assert b"/Count 2" in tab.pdf()
    audit()
