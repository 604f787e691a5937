"""A planner's way from a file to a plan, against `tightspan serve` under a proxy's prefix."""

import csv
import io
import re
from fractions import Fraction

import openpyxl
import pytest
from playwright.sync_api import expect

from support.browser import settled, texts, tiles, upload
from support.cluster import Cluster
from support.serving import start_server
from tightspan import Result

PATIENCE_MS = 300_000  # the first solve may have to compile
PREFIX = "/tools/plans"
SHOP = "job,hours,machines,customer\nshaft,6,lathe,Ames\nlid,2,lathe|mill,Bell\nflange,3,lathe|mill,Cole\n"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    with Cluster(folder, f"sqlite:///{folder / 'site.db'}") as cluster:
        yield start_server(cluster, "--root-path", PREFIX, "--concurrency", 1)[1] + PREFIX


@pytest.fixture(autouse=True)
def start(tab, site):
    """The server also answers without the prefix, which a proxy would not."""
    asked = []
    tab.on("request", lambda request: asked.append(request.url))
    tab.goto(f"{site}/")
    yield
    assert [url for url in asked if not url.startswith(f"{site}/")] == []


def solve(tab):
    settled(tab)
    tab.get_by_role("button", name="Solve").first.click()
    tab.wait_for_selector(".why", timeout=PATIENCE_MS)


def go(tab, name):
    tab.get_by_role("link", name=name, exact=True).click()


def download(tab, name):
    with tab.expect_download() as started:
        tab.get_by_role("link", name=name).click()
    return started.value.path().read_bytes()


def test_from_a_workbook_to_a_plan_and_back(tab, audit):
    audit()
    book = openpyxl.Workbook()
    book.active.title, book.active["A1"] = "Notes", "mine"
    orders = book.create_sheet("Orders")
    for row in csv.reader(SHOP.splitlines()):
        orders.append([int(cell) if cell.isdigit() else cell for cell in row])
    book.save(content := io.BytesIO())
    upload(tab, {"week.xlsx": content.getvalue()})
    tab.select_option("#sheet", "Orders")
    expect(tab.locator("#findings h2").first).to_have_text("3 jobs on 2 machines")
    assert texts(tab, ".preview option:checked") == ["Job", "Size or time", "Allowed machines", "Not used"]
    solve(tab)
    assert (tiles(tab)["makespan"], tiles(tab)["lower bound"]) == ("6", "6")
    assert "shaft" in tab.inner_text(".why")
    audit()

    go(tab, "Plan")
    tab.fill("#q", "bell")
    expect(tab.locator(".plan tbody tr")).to_have_count(1)
    tab.reload()
    assert texts(tab, ".plan td")[:3] == ["lid", "mill", "2"]
    audit()

    tab.get_by_role("button", name="Download").click()
    saved = openpyxl.load_workbook(io.BytesIO(download(tab, "Workbook")))
    assert saved["Notes"]["A1"].value == "mine"
    assert list(saved["Plan"].values)[2] == ("lid", "mill", 2, "lathe|mill", "Bell")
    assert download(tab, "CSV").decode().split() == ["job,machine", "shaft,lathe", "lid,mill", "flange,mill"]
    assert Result.from_json(download(tab, "Result as JSON").decode()).makespan == 6
    tab.get_by_role("link", name="Sheets to print").click()
    assert texts(tab, ".sheet td:last-child") == ["Ames", "Bell", "Cole"]

    tab.go_back()
    tab.keyboard.press("Escape")
    go(tab, "Proof")
    assert "No plan is shorter than 6." in texts(tab, ".certificates td")
    tab.get_by_role("button", name="Check again").click()
    expect(tab.get_by_role("heading", name="It holds")).to_be_visible()
    audit()


def test_an_error_points_at_its_cell_and_nothing_is_lost(tab, audit):
    rows = [f"job{number}\t{'soon' if number == 20 else number}" for number in range(1, 25)]
    tab.fill("#text", "\n".join(["job\thours", *rows]))
    tab.get_by_role("button", name="Read the cells").click()
    tab.fill("#machines", "3")
    tab.fill("#name", "monday")
    expect(tab.locator("td.wrong")).to_have_text("soon")
    audit()
    tab.expected = [422]
    settled(tab)
    tab.get_by_role("button", name="Solve").first.click()
    tab.wait_for_url(re.compile(r"/uploads/\w+$"))
    assert "'soon'" in tab.inner_text(".fault")
    tab.fill("#text-1", tab.input_value("#text-1").replace("soon", "20"))
    tab.get_by_role("button", name="Read it again").click()
    expect(tab.locator("#findings h2")).to_have_text("24 jobs on 3 machines")
    solve(tab)
    assert (tiles(tab)["makespan"], texts(tab, "h1 a")) == ("100", ["monday"])


def test_files_columns_and_resources_are_chosen(tab, audit):
    pods = "pod,cpu,disk\na,4,60\nb,3,10\nc,1,60\nd,2,10\n"
    tab.dispatch_event(".drop", "drop", {"dataTransfer": dragged(tab, {"pods.csv": pods})})
    tab.wait_for_url("**/uploads/*")
    upload(tab, {"second.csv": b"machine,disk\nA,200\nB,200\n"})
    expect(tab.get_by_label("second.csv", exact=True)).to_have_value("machines_file")
    for column, role in {"pod": "Job", "cpu": "Size or time", "disk": "Need of a resource"}.items():
        tab.get_by_label(column, exact=True).select_option(label=role)
    tab.get_by_label("Fill it up to").fill("50")
    settled(tab)
    tab.reload()
    assert "capacities of disk" in tab.inner_text("#findings")
    audit()
    solve(tab)
    assert (tiles(tab)["makespan"], texts(tab, ".use")) == ("6", ["70 of 100"] * 2)


def dragged(tab, files):
    return tab.evaluate_handle(
        """files => {
          const data = new DataTransfer();
          for (const [name, text] of Object.entries(files)) data.items.add(new File([text], name));
          return data;
        }""",
        files,
    )


def test_the_cost_arises_from_bids_in_the_users_words(tab):
    tab.click("[value=reviews]")
    tab.get_by_label("maybe", exact=True).fill("2")
    solve(tab)
    kinds = [label.split()[1] for label in texts(tab, ".costs td:first-child")]
    counts = dict(zip(kinds, map(int, texts(tab, ".costs td:nth-child(2)")), strict=True))
    assert sum(counts.values()) == 14
    assert int(tiles(tab)["cost"]) == 2 * counts["maybe"] + 4 * counts.get("no", 0)


def test_what_if_a_job_is_pinned_and_then_a_limit_leaves_no_plan(tab, audit):
    upload(tab, {"shop.csv": SHOP.encode()})
    solve(tab)
    go(tab, "Plan")
    tab.get_by_role("link", name="Pin or move lid").click()
    tab.select_option("#to-1", "lathe")
    tab.select_option("#like-1", "mill")
    settled(tab)
    tab.reload()
    audit()
    solve(tab)
    assert texts(tab, ".outcome h2") == ["The makespan rises from 6 to 8, and 1 job moves."]
    assert texts(tab, ".outcome dd") == ["mill (2)", "lid to lathe"]
    assert texts(tab, ".moves td") == ["lid", "mill", "lathe"]
    audit()

    go(tab, "What if")
    tab.select_option("#without-1", "lathe")
    tab.expected = [422]
    settled(tab)
    tab.get_by_role("button", name="Solve again").click()
    expect(tab.get_by_role("alert")).to_contain_text("'shaft' has no machine left")
    assert tab.input_value("#without-1") == "lathe"
    tab.select_option("#without-1", "")
    tab.select_option("#limit-1", "max_load")
    tab.fill("#value-1", "7")
    solve(tab)
    assert texts(tab, ".outcome h2") == ["There is no plan."]
    assert "lathe" in texts(tab, ".why")[1]


def test_advice_is_applied_and_gains_what_it_said(tab, audit):
    upload(tab, {"mills.csv": b"job,hours,machines\na,5,A\nb,4,A\nc,1,B\n"})
    solve(tab)
    go(tab, "What if")
    go(tab, "Find advice")
    tab.wait_for_selector(".advice", timeout=PATIENCE_MS)
    assert texts(tab, ".advice tbody tr:first-child td")[1:3] == ["5", "4"]
    audit()
    tab.get_by_role("button", name="Apply:").first.click()
    expect(tab.locator(".outcome h2")).to_contain_text("The makespan falls from 9 to 5")


def test_a_solve_is_live_and_stops_with_its_best(tab, audit):
    sizes = [pow(7, 30 + job, 10**12 + 39) for job in range(90)]
    upload(tab, {"hard.txt": "\n".join(["size", *map(str, sizes)]).encode()})
    tab.fill("#machines", "20")
    tab.fill("#time_limit", "300")
    tab.get_by_text("More about the solve").click()
    tab.fill("#gap", "0")
    settled(tab)
    tab.get_by_role("button", name="Solve").first.click()
    tab.wait_for_selector("#live .chart", timeout=PATIENCE_MS)
    expect(tab.locator("#live .chart path").first).not_to_have_attribute("d", re.compile("^M100 "))
    best = Fraction(tiles(tab)["best makespan"].lstrip("~"))
    audit()
    tab.get_by_role("button", name="Stop and keep the best").click()
    expect(tab.get_by_text("This is the best that it had found")).to_be_visible()
    assert sum(sizes) / 20 <= int(tiles(tab)["makespan"]) <= best * Fraction("1.000001")


def test_several_files_of_jobs_make_a_batch(tab):
    upload(tab, {"monday.csv": SHOP.encode(), "tuesday.csv": SHOP.replace("6", "7").encode()})
    tab.get_by_role("button", name="Solve").first.click()
    expect(tab.locator(".runs .badge")).to_have_text(["optimal"] * 2, timeout=PATIENCE_MS)
    assert texts(tab, ".runs td:nth-child(8)") == ["6", "7"]
