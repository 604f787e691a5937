import json
import os
from pathlib import Path

import openpyxl
import pytest

from support.stored import identical, store_batch
from support.terminal import tightspan, tightspan_json
from tightspan import read
from tightspan.formats import read_assignment

SHOP = "order,hours,machines,note\nshaft,6,lathe,=rush\nlid,2.5,lathe|mill,\nflange,3.5,lathe|mill,007\n"
STARTS = {".json": b"{", ".csv": b"job,machine\n", ".XLSX": b"PK", ".html": b"<!doctype html>", ".txt": b"{"}


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch, isolated_environment):
    monkeypatch.chdir(tmp_path)
    Path("shop.csv").write_text(SHOP)
    store_batch("one", [identical("stored", [3, 2, 1])])


@pytest.mark.parametrize("ending", STARTS)
@pytest.mark.parametrize(
    "command", ["solve shop.csv -o", "show 1 --output", "show 1 --save-result", "show 1 --save-schedule"]
)
def test_the_ending_decides_what_is_written(command, ending):
    done = tightspan(*command.split(), f"out{ending}")
    assert Path(f"out{ending}").read_bytes().startswith(STARTS[ending])
    assert ("as JSON" in done.stderr) == (ending == ".txt")


def test_json_holds_the_result_or_the_schedule_alone():
    tightspan("show", 1, "--output", "result.json", "--save-schedule", "plan.json")
    result, plan = (json.loads(Path(name).read_text()) for name in ("result.json", "plan.json"))
    assert result["assignment"] == plan


def test_the_workbook_has_the_rows_of_the_input():
    tightspan("solve", "shop.csv", "-o", "plan.xlsx")
    assert list(openpyxl.load_workbook("plan.xlsx").active.values) == [
        ("job", "machine", "order", "hours", "machines", "note"),
        ("shaft", "lathe", "shaft", 6, "lathe", "=rush"),
        ("lid", "mill", "lid", 2.5, "lathe|mill", None),
        ("flange", "mill", "flange", 3.5, "lathe|mill", "007"),
    ]


def test_an_instance_is_saved_as_a_table_by_its_ending():
    tightspan("show", 1, "--save-instance", "in.csv")
    assert read("in.csv", input_format="csv").units == (3, 2, 1)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("show 1 --save-instance in.xlsx", "an instance cannot be saved as a .xlsx file"),
        ("show 1 -o r.json --save-certificate proof.csv", "end the name in .json"),
        ("show 1 --save-instance both.json --output both.json", "two outputs"),
        ("report one --output r.xlsx", "use `export`"),
        ("report --run 1 --output r.pdf", "end the name in .html"),
        ("export one --format csv --output r.xlsx", "leave out --format"),
        ("solve shop.csv --output p.png --plot p.png", "two outputs"),
    ],
)
def test_a_name_that_would_mislead_is_refused_before_anything_is_written(tmp_path, command, words):
    assert words in tightspan(*command.split(), code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["shop.csv"]


def test_a_plan_too_long_for_a_sheet_is_refused_before_the_solve(monkeypatch):
    monkeypatch.setattr("tightspan.report.sheets.MOST_ROWS", 2)
    done = tightspan("solve", "shop.csv", "-o", "plan.xlsx", code=2)
    assert (done.stdout, "the plan has 3 rows" in done.stderr) == ("", True)


def test_without_a_schedule_there_is_a_page_but_no_table():
    Path("plan.xlsx").write_text("yesterday")
    assert (
        "is an older one" in tightspan("solve", "shop.csv", "--target", 2, "-o", "plan.xlsx", code=4).stderr
    )
    tightspan("solve", "shop.csv", "--target", 2, "-o", "plan.html", code=4)
    assert "2 is proven out of reach" in Path("plan.html").read_text()


@pytest.mark.parametrize(
    "table",
    [
        SHOP,
        "job,machine,size\na,A,2\na,B,2\n=b,A,3\n",
        "task,hours,A,B\n007,2,x,x\n1.50,3,x,\nTotal,5,,\n",
    ],
    ids=["lists", "pairs", "ticks"],
)
@pytest.mark.filterwarnings("ignore:.*holds totals")
def test_a_workbook_reads_back_as_its_plan(table):
    Path("jobs.csv").write_text(table)
    result = tightspan_json("solve", "jobs.csv", "-o", "plan.xlsx")
    assert read_assignment("plan.xlsx") == result["assignment"]
    assert "holds" in tightspan("verify", "jobs.csv", "plan.xlsx").stdout


@pytest.mark.parametrize("flag", ["--keep", "--initial"])
def test_an_earlier_plan_is_replaced_only_while_it_holds_nothing_of_the_users(flag):
    for name in ("plan.xlsx", "plan.csv", "plan.json"):
        tightspan("solve", "shop.csv", "-o", name)
        tightspan("solve", "shop.csv", flag, name, "-o", name)
    book = openpyxl.load_workbook("plan.xlsx")
    book.create_sheet("Notes")["A1"] = "mine"
    book.save("plan.xlsx")
    for sheet in {*book.sheetnames} - {"Plan", "Notes"}:
        del book[sheet]
    book["Plan"].title = "Sheet1"
    book["Sheet1"].delete_cols(3, 9)
    book.save("by-hand.xlsx")
    rows = "shaft,lathe{}\nlid,mill\nflange,mill\n"
    texts = {
        "column.csv": "job,machine,note\n" + rows.format(",mine"),
        "comment.csv": "# ask Ann first\njob,machine\n" + rows.format(""),
        "field.json": '{"assignment": {"shaft": "lathe", "lid": "mill", "flange": "mill"}, "note": "mine"}',
    }
    for name, text in texts.items():
        Path(name).write_text(text)
    for name in ("plan.xlsx", "by-hand.xlsx", *texts):
        before = Path(name).read_bytes()
        assert "would be lost" in tightspan("solve", "shop.csv", flag, name, "-o", name, code=2).stderr
        assert Path(name).read_bytes() == before


def test_a_result_without_a_schedule_does_not_replace_the_earlier_plan():
    tightspan("solve", "shop.csv", "-o", "plan.json")
    tightspan("solve", "shop.csv", "--initial", "plan.json", "--target", 2, "-o", "plan.json", code=4)
    assert read_assignment("plan.json")["shaft"] == "lathe"


def test_an_input_is_safe_under_any_name():
    Path("link.csv").hardlink_to("shop.csv")
    Path("machines.csv").write_text("machine\nlathe\nmill\n")
    for output in ("link.csv", "machines.csv"):
        refused = tightspan("solve", "shop.csv", "--machines-file", "machines.csv", "-o", output, code=2)
        assert "is the input" in refused.stderr


def test_a_file_that_a_folder_links_to_is_an_input_too():
    Path("reports").mkdir()
    Path("reports/link.csv").symlink_to("../shop.csv")
    for command in ("solve", "convert"):
        assert "is the input" in tightspan(command, "reports", "-o", "shop.csv", code=2).stderr


@pytest.mark.parametrize("command", ["report", "show"])
def test_no_output_replaces_the_database(command):
    database = os.environ["TIGHTSPAN_DATABASE_URL"].removeprefix("sqlite:///")
    assert "is a database" in tightspan(command, 1, "-o", database, code=2).stderr


def test_the_machines_sheets_have_the_other_columns():
    tightspan("solve", "shop.csv", "--machine-sheets", "sheets.xlsx")
    mill = openpyxl.load_workbook("sheets.xlsx")["mill"]
    assert [(row[0], row[-1]) for row in mill.values] == [("job", "note"), ("lid", None), ("flange", "007")]
    tightspan("solve", "shop.csv", "--machine-sheets", "sheets.html")
    assert "<td>=rush" in Path("sheets.html").read_text()
