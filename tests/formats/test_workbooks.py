import datetime
import io
import zipfile
from fractions import Fraction

import pytest

from support.workbooks import edited, workbook
from tightspan.formats import NamedFile

HEADER = ["Job", "Duration", "Machines"]


@pytest.mark.parametrize(
    "rows",
    [
        [["Week 3"], [], HEADER, [1, 1.125, "007, 7"], ["b", 0.1, 7]],
        [[None, "job", "007", 7], [None, 1, 1.125, 1.125], [None, "b", None, 0.1]],
        [["job", "size", "007", 7], [1, 1.125, True, True], ["b", "0,1", False, True]],
        [["job", "machine", "size"], [1, "007", 1.125], [1, 7, 1.125], ["b", 7, 0.1]],
    ],
    ids=["lists", "matrix", "ticks", "pairs"],
)
def test_each_shape_is_known_by_content(read, rows):
    expected = {"1": (Fraction("1.125"), {"007", "7"}), "b": (Fraction("0.1"), {"7"})}
    assert read(workbook(plan=rows), "download") == expected


@pytest.mark.parametrize(
    ("rows", "merges"),
    [
        ([["Jobs"], ["job", "A", "B"], ["a", 3]], ["A1:C1", "B3:C3"]),
        ([["job", "machine", "size"], ["a", "A", 3], [None, "B"]], ["A2:A3", "C2:C3"]),
    ],
)
def test_a_merged_cell_counts_in_its_whole_range(read, rows, merges):
    assert read(workbook(*merges, plan=rows)) == {"a": (3, {"A", "B"})}


def test_times_count_as_seconds(read):
    rows = [HEADER, ["a", datetime.time(1, 30), "A"], ["b", datetime.timedelta(hours=26, seconds=1.5), "A"]]
    assert [size for size, _ in read(workbook(plan=rows)).values()] == [5400, Fraction("93601.5")]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["a", datetime.date(2026, 5, 4), "A"], ["row 2", "2026-05-04"]),
        (["a", 1, "=D1"], ["cell C2", "formula"]),
        (["a", 1, 1.2], ["row 2", "as text"]),
    ],
)
def test_what_a_spreadsheet_may_have_spoilt_is_refused(refusal, row, words):
    message = refusal(workbook(plan=[HEADER, row]))
    assert [word for word in words if word not in message] == []


def test_the_sheet_with_the_jobs_is_found(read):
    assert read(workbook(notes=[["Read me"]], plan=[HEADER, ["a", 1, "A"]], empty=[])) == {"a": (1, {"A"})}


def test_two_sheets_of_jobs_need_a_choice(read, refusal):
    data = workbook(May=[HEADER, ["a", 1, "A"]], June=[HEADER, ["b", 2, "A"]])
    assert "--sheet" in refusal(data)
    assert "'June'" in refusal(data, sheet="July")
    assert read(data, sheet="june") == {"b": (2, {"A"})}


def test_a_damaged_workbook_is_refused(refusal):
    assert "cut short" in refusal(workbook(plan=[HEADER])[:-50])


def test_a_workbook_is_limited_by_its_unpacked_size(refusal, monkeypatch):
    data = io.BytesIO(workbook(plan=[HEADER]))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2_000_000))
    monkeypatch.setattr("tightspan.formats.sources.MAX_BYTES", 1_000_000)
    assert "bytes once unpacked" in refusal(data.getvalue())


MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
PREFIXED = [
    (f'<worksheet xmlns="{MAIN}"', f'<worksheet xmlns="{MAIN}" xmlns:x="{MAIN}"'),
    (r"<(/?)(row|c|f|v)\b", r"<\1x:\2"),
]
STRICT = [
    (MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main"),
    (
        "schemas.openxmlformats.org/officeDocument/2006/relationships",
        "purl.oclc.org/ooxml/officeDocument/relationships",
    ),
]
RUNS = [("<t>Saw</t>", "<r><t>S</t></r><r><rPr/><t>aw</t></r><rPh><t>aid</t></rPh>")]


@pytest.mark.parametrize("changes", [PREFIXED, STRICT, RUNS, [(r' r="[A-Z]*\d+"', "")]])
def test_other_writers_give_the_same_table(read, changes):
    data = workbook(plan=[HEADER, *([f"j{job}", job, "Saw"] for job in range(200))])
    assert read(edited(data, *changes)) == {f"j{job}": (job, {"Saw"}) for job in range(200)}


def test_a_line_break_in_a_cell_separates_machines(read):
    data = edited(workbook(plan=[HEADER, ["a", 1, "Saw~Mill"]]), ("Saw~", "Saw_x000D_\n"))
    assert read(data) == {"a": (1, {"Saw", "Mill"})}


def test_a_duration_is_the_same_in_either_epoch(read):
    data = workbook(plan=[HEADER, ["a", datetime.time(6), "A"]])
    data = edited(data, (r"<workbookPr\b", '<workbookPr date1904="1"'), ("<v>0.25</v>", "<v>1.25</v>"))
    assert read(data) == {"a": (108000, {"A"})}


FORMULAS = workbook(plan=[HEADER, ["a", "=1+1", "A"], ["b", "=2+2", "A"]])
NO_VALUE = r"</f><v ?/>|</f><v></v>"


@pytest.mark.parametrize("changes", [PREFIXED, STRICT, [(NO_VALUE, "</f><v>0</v>")]])
def test_formulas_that_were_never_computed_are_refused(refusal, changes):
    assert "formula" in refusal(edited(FORMULAS, *changes))


def test_a_computed_formula_may_be_zero(read):
    data = edited(FORMULAS, (r"1\+1</f><v ?(/>|></v>)", "1-1</f><v>0</v>"), (NO_VALUE, "</f><v>4</v>"))
    assert read(data) == {"a": (0, {"A"}), "b": (4, {"A"})}


def test_formulas_that_are_all_zero_get_a_warning_where_the_workbook_seems_computed(warnings_of):
    assert "never computed" in warnings_of(
        edited(FORMULAS, (NO_VALUE, "</f><v>0</v>"), ("fullCalcOnLoad", "x"))
    )


@pytest.mark.parametrize("row", [["#REF!", 1, "A"], ["a", "#DIV/0!", "A"], ["a", 1, "#N/A"]])
def test_an_error_is_no_name_and_no_empty_cell(refusal, row):
    assert "row 2: the cell under" in refusal(workbook(plan=[HEADER, row]))


def test_an_error_may_mean_not_allowed(read):
    data = workbook(plan=[["job", "M1", "M2"], ["a", 1, "#N/A"]])
    assert read(data, ineligible="#N/A") == {"a": (1, {"M1"})}


def test_entities_and_endless_rows_are_refused(refusal, monkeypatch):
    data = workbook(plan=[HEADER, ["a", 1, "A"]])
    assert "damaged" in refusal(edited(data, ("<worksheet", '<!DOCTYPE w [<!ENTITY e "x">]><worksheet')))
    monkeypatch.setattr("tightspan.formats.tables.xlsx._LARGEST_ELEMENT", 20_000)
    assert "bytes in one row" in refusal(edited(data, ("</row>", "<c/>" * 10_000 + "</row>")))


def test_one_workbook_holds_the_jobs_the_machines_and_the_costs(canonical):
    data = workbook(
        Jobs=[["job", "size", "disk"], ["a", 1, 5]],
        Machines=[["machine", "disk", "note"], ["A", 10, "#N/A"]],
        Costs=[["job", "A"], ["a", 2]],
    )
    book = NamedFile("book.xlsx", data)
    document = canonical(data, machines_file=book, costs_file=book, resource="disk")
    assert document["machines"] == [{"id": "A", "capacity": {"disk": 10}}]
    assert document["jobs"] == [{"id": "a", "size": 1, "needs": {"disk": 5}, "costs": {"A": 2}}]
