import csv
import json
from datetime import UTC, datetime
from fractions import Fraction

import openpyxl
import pytest

from support.stored import HOSTILE
from tightspan import InputError
from tightspan.report.export import write_table

NAMES = [*HOSTILE, "@SUM(A1)", "-2+3", "#N/A", "007", "nul\0"]


def named(names):
    return ({"name": name} for name in names)


def test_csv_holds_no_formula_and_no_escape(tmp_path):
    write_table(tmp_path / "t.csv", ["name"], named(NAMES))
    cells = [row["name"] for row in csv.DictReader((tmp_path / "t.csv").read_text().splitlines())]
    assert {"'=1+1", "'@SUM(A1)", "'-2+3", "007", "[red]x[/red]"} < set(cells)
    assert all(cell.isprintable() for cell in cells)


def test_every_name_is_a_text_cell_in_a_workbook(tmp_path):
    write_table(tmp_path / "t.xlsx", ["name"], named(NAMES))
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"][1:]
    assert [cell.data_type for cell in cells] == ["s"] * len(NAMES)
    assert {"=1+1", "#N/A", "007"} < {cell.value for cell in cells}


def test_json_lines_keep_names_to_the_letter(tmp_path):
    assert write_table(tmp_path / "t.jsonl", ["name"], named(NAMES)) == len(NAMES)
    assert [json.loads(line)["name"] for line in (tmp_path / "t.jsonl").read_text().splitlines()] == NAMES


@pytest.mark.parametrize("names", [NAMES, []])
def test_json_is_one_list(tmp_path, names):
    write_table(tmp_path / "t.json", ["name"], named(names))
    assert json.loads((tmp_path / "t.json").read_text()) == list(named(names))


def test_a_format_may_not_contradict_the_ending(tmp_path):
    with pytest.raises(InputError, match=r"csv cannot be saved as a \.xlsx file; end the name in \.csv"):
        write_table(tmp_path / "t.xlsx", ["name"], named("a"), "csv")
    write_table(tmp_path / "t.txt", ["name"], named("a"), "csv")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"t.txt": "name\na\n"}


def test_numbers_keep_every_digit(tmp_path):
    row = {"a": Fraction(3, 10), "b": 2**53 + 1, "c": None, "d": datetime(2030, 1, 2, tzinfo=UTC)}
    for ending in ("csv", "jsonl", "xlsx"):
        write_table(tmp_path / f"t.{ending}", list(row), [row])
    assert (tmp_path / "t.csv").read_text() == "a,b,c,d\n0.3,9007199254740993,,2030-01-02T00:00:00+00:00\n"
    assert '"a": 0.3, "b": 9007199254740993, "c": null' in (tmp_path / "t.jsonl").read_text()
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active[2]
    assert [cell.value for cell in cells] == [0.3, "9007199254740993", None, datetime(2030, 1, 2)]


@pytest.mark.parametrize(("names", "sheets"), [("", [""]), ("ab", ["ab"]), ("abcde", ["ab", "cd", "e"])])
def test_a_full_sheet_goes_on_in_the_next(tmp_path, monkeypatch, names, sheets):
    monkeypatch.setattr("tightspan.report.sheets.MOST_ROWS", 2)
    assert write_table(tmp_path / "t.xlsx", ["name"], named(names)) == len(names)
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert ["".join(cell.value for cell in sheet["A"][1:]) for sheet in book] == sheets


def test_a_fault_on_the_way_leaves_the_old_file(tmp_path):
    def rows():
        yield {"name": "a"}
        raise OSError(28, "No space left on device")

    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(InputError, match=r"t\.csv: No space left"):
        write_table(tmp_path / "t.csv", ["name"], rows())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"t.csv": "old"}


@pytest.mark.parametrize(("name", "words"), [("t.pdf", "end its name in"), ("no/t.csv", "no folder")])
def test_an_unusable_name_is_refused(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        write_table(tmp_path / name, ["name"], [])


@pytest.mark.parametrize("before", [0, 1000])
def test_csv_beyond_ascii_begins_with_the_mark_that_excel_needs(tmp_path, before):
    write_table(tmp_path / "t.csv", ["name"], named([*"a" * before, "Fräse", *"z" * 500]))
    lines = ["\ufeffname", *"a" * before, "Fräse", *"z" * 500]
    assert (tmp_path / "t.csv").read_text(encoding="utf-8").splitlines() == lines
