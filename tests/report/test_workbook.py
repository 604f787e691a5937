import zipfile
from datetime import datetime

import openpyxl
import pytest

from support.plans import CHANGES, GENERAL, GENERAL_PLAN, planned
from support.stored import HOSTILE, dealt, hostile, identical
from tightspan import InputError, Instance
from tightspan.formats.rows import SourceRows
from tightspan.report.export import write_chunks
from tightspan.report.plan_files import plan_chunks
from tightspan.report.subject import Subject

TWO = Instance([("a", 3), ("b", 2)], ["A", "B"])
PLAN = {"a": "B", "b": "A"}


def write_workbook(instance, result, path, **more):
    write_chunks(path, plan_chunks(Subject(instance, result, **more), "xlsx"))


@pytest.fixture
def written(tmp_path):
    """Writes a workbook, and gives the rows of each sheet."""

    def written(instance, result, source=None, **more):
        write_workbook(instance, result, tmp_path / "plan.xlsx", source=source, **more)
        book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
        assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type in "fe"]
        return {sheet.title: list(sheet.values) for sheet in book}

    return written


def test_the_users_own_cells_keep_their_types(written):
    due = datetime(2030, 1, 2)
    rows = [["a", 3, due, "=1+1"], ["b", 2.0, None, "two\nlines"]]
    sheets = written(TWO, planned(TWO, PLAN), SourceRows(["Job", "hours", "due", "=note"], rows, "ab", 0))
    assert list(sheets) == ["Plan", "Loads", "Summary"]
    assert sheets["Plan"] == [
        ("job", "machine", "hours", "due", "=note"),
        ("a", "B", 3, due, "=1+1"),
        ("b", "A", 2, None, "two\nlines"),
    ]


def test_another_id_column_and_a_column_called_machine_are_kept(written):
    source = SourceRows(["order", "Machine"], [["a", "A"], ["b", "A"], ["Total", None]], ["a", "b", ""], 0)
    assert written(TWO, planned(TWO, PLAN), source)["Plan"] == [
        ("job", "machine", "order", "Machine in input"),
        ("a", "B", "a", "A"),
        ("b", "A", "b", "A"),
        (None, None, "Total", None),
    ]


@pytest.mark.parametrize("heading", ["machine", "centre"])
def test_of_a_jobs_pairs_only_the_chosen_one_names_it(written, heading):
    instance = Instance([("a", 2, ["1", "2"]), ("b", 7, ["1"])])
    source = SourceRows(["job", "size", heading], [["a", 2, 1], ["a", 2, 2], ["b", 7, 1]], "aab", 0)
    assert written(instance, planned(instance, {"a": "2", "b": "1"}), source)["Plan"][1:] == [
        (None, None, "a", 2, 1),
        ("a", "2", "a", 2, 2),
        ("b", "1", "b", 7, 1),
    ]


def test_a_row_is_repeated_for_its_jobs_and_a_job_without_a_row_comes_last(written):
    instance = identical("counted", [4, 4, 1])
    assert written(instance, dealt(instance), SourceRows(["size", "count"], [[4, 2]], [["j0", "j1"]], None))[
        "Plan"
    ][1:] == [("j0", "m0", 4, 2), ("j1", "m1", 4, 2), ("j2", "m0", None, None)]


def test_without_rows_the_instance_gives_the_columns(written):
    heading, *rows = written(GENERAL, planned(GENERAL, GENERAL_PLAN, changes=CHANGES))["Plan"]
    assert dict(zip(heading, rows[1], strict=True)) == {
        "job": "weld",
        "machine": "B",
        "size": None,
        "sizes": "A: 1|B: 4",
        "machines": "A|B",
        "together": None,
        "apart": "group 1",
        "time on this machine": pytest.approx(4 / 3),
        "change": "forced from D",
    }


def test_loads_changes_and_summary(written, tmp_path):
    sheets = written(GENERAL, planned(GENERAL, GENERAL_PLAN, changes=CHANGES))
    assert list(sheets) == ["Plan", "Loads", "Changes", "Summary"]
    assert sheets["Loads"][0][4:7] == ("starts at", "time on jobs", "load")
    assert sheets["Loads"][1] == pytest.approx(("B", 3, 3, 3, 1, 7 / 3, 10 / 3, 0, 3))
    chart = zipfile.ZipFile(tmp_path / "plan.xlsx").read("xl/charts/chart1.xml").decode()
    assert all(f"'Loads'!${column}$2:${column}$4" in chart for column in "AEFI")
    assert sheets["Changes"][1:] == [
        ("paint", "C", "B", "moved"),
        ("weld", "D", "B", "forced"),
        ("dry", None, "B", "new"),
    ]
    assert dict(sheets["Summary"])["gap"] == pytest.approx(0.1)


def test_a_load_with_many_digits_stays_a_number_for_the_chart(written):
    instance = identical("timings", ["0.30000000000000004", "1234.5"], machines=1)
    assert written(instance, dealt(instance))["Loads"][1][2] == pytest.approx(1234.8)


def test_names_stay_text(written):
    instance = hostile("=1+1")
    assert {"=1+1", HOSTILE[0]} < {row[1] for row in written(instance, dealt(instance))["Plan"]}


def test_a_text_too_long_for_a_cell_is_cut_with_a_warning(written):
    source = SourceRows(["job", "note"], [["a", "x" * 40_000], ["b", None]], "ab", 0)
    with pytest.warns(UserWarning, match="32,767 characters"):
        assert "…" in written(TWO, planned(TWO, PLAN), source)["Plan"][1][2]


@pytest.mark.parametrize(("limit", "words"), [("MOST_ROWS", "2 rows"), ("MOST_COLUMNS", "columns")])
def test_a_plan_too_large_for_a_sheet_leaves_the_old_file(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(f"tightspan.report.sheets.{limit}", 1)
    (tmp_path / "plan.xlsx").write_text("old")
    with pytest.raises(InputError, match=f"{words}, and a sheet holds 1; end the name in .csv"):
        write_workbook(TWO, planned(TWO, PLAN), tmp_path / "plan.xlsx")
    assert (tmp_path / "plan.xlsx").read_text() == "old"


def test_resources_and_costs_are_in_the_plan(written):
    instance = Instance(
        [{"id": "a", "size": 3, "needs": {"disk": 6}, "costs": {"B": 2}}, {"id": "b", "size": 2}],
        [{"id": "A"}, {"id": "B", "capacity": {"disk": 10}, "labels": {"zone": "west"}}],
    )
    result = planned(instance, PLAN, objective="cost", cost=2, cost_bound=1)
    sheets = written(instance, result, cost_names={2: "maybe"})
    assert sheets["Plan"][:2] == [
        ("job", "machine", "size", "needs disk", "cost on this machine"),
        ("a", "B", 3, 6, 2),
    ]
    busiest = dict(zip(*sheets["Loads"][:2], strict=True))
    assert [busiest[title] for title in ("disk used", "disk capacity", "cost", "zone")] == [6, 10, 2, "west"]
    assert sheets["Costs"][1:] == [("cost 0 each", 1, 0), ("get maybe (cost 2)", 1, 2)]
    assert (dict(sheets["Summary"])["cost"], dict(sheets["Summary"])["cost bound"]) == (2, 1)


def test_the_users_workbook_keeps_its_sheets_behind_the_plan(tmp_path):
    book = openpyxl.Workbook()
    book.active.title, book.active["A1"] = "Plan", "=1+1"
    book.save(tmp_path / "mine.xlsx")
    write_workbook(
        TWO, planned(TWO, PLAN), tmp_path / "p.xlsx", workbook=(tmp_path / "mine.xlsx").read_bytes()
    )
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    assert book.sheetnames == ["Plan (2)", "Loads", "Summary", "Plan"]
    assert (book.active["B2"].value, book["Plan"]["A1"].value) == ("B", "=1+1")


def test_an_earlier_plan_in_the_users_workbook_gives_up_its_title(tmp_path, written):
    written(TWO, planned(TWO, PLAN))
    sheets = written(TWO, planned(TWO, {"a": "A", "b": "B"}), workbook=(tmp_path / "plan.xlsx").read_bytes())
    assert (sheets["Plan"][1][1], sheets["Earlier plan"][1][1]) == ("A", "B")


def test_a_workbook_that_cannot_be_copied_still_gets_its_plan_and_says_so(written):
    sheets = written(TWO, planned(TWO, PLAN), workbook=b"PK\x03\x04")
    assert "could not be copied" in dict(sheets["Summary"])["note"]


def test_each_machine_gets_a_sheet_with_a_title_that_excel_allows(tmp_path):
    instance = Instance([("a", 3), ("b", 2)], ["x/y", "X:Y", "History", "long" * 9])
    subject = Subject(instance, planned(instance, {"a": "X:Y", "b": "X:Y"}))
    write_chunks(tmp_path / "s.xlsx", plan_chunks(subject, "sheets-xlsx"))
    book = openpyxl.load_workbook(tmp_path / "s.xlsx", read_only=True)
    assert (book.sheetnames[:3], len(book.sheetnames[3])) == (["x_y", "X_Y (2)", "History (2)"], 31)
    assert list(book["X_Y (2)"].values) == [("job", "size"), ("a", 3), ("b", 2)]
    book.close()
