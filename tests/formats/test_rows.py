"""The user's own rows, which a plan is written beside."""

import datetime
import io

import openpyxl
import pytest

from tightspan.formats import InputWarning, ReadOptions, read_with_rows


def test_rows_keep_every_column_and_numbers_become_numbers(save):
    text = "Week 3\njob;hours;machines;note;code\n007;1,5;7;rush;0042\n8;2;7|9;;12\nTotal;3,5;;;\n"
    with pytest.warns(InputWarning, match="totals"):
        instance, source = read_with_rows(save(text), ReadOptions())
    assert instance.job_ids == ("007", "8")
    assert (source.header, source.job_column) == (["job", "hours", "machines", "note", "code"], 0)
    assert source.rows == [
        ("007", 1.5, "7", "rush", "0042"),
        ("8", 2, "7|9", None, 12),
        ("Total", 3.5, None, None, None),
    ]
    assert source.jobs_of_row == [["007"], ["8"], []]


def test_the_rows_of_a_pair_share_their_job_and_standard_input_is_read_once(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"job,machine,size\na,A,1\nb,A,2\na,B,1\n")))
    assert read_with_rows("-", ReadOptions())[1].jobs_of_row == [["a"], ["b"], ["a"]]


def test_a_workbooks_values_keep_their_types(tmp_path):
    row = (1, datetime.time(1, 30), "A", datetime.datetime(2026, 5, 4), True, 0.1)
    book = openpyxl.Workbook()
    book.active.append(["job", "time", "machines", "ordered", "rush", "price"])
    book.active.append(row)
    book.save(tmp_path / "jobs.xlsx")
    assert read_with_rows(tmp_path / "jobs.xlsx", ReadOptions())[1].rows == [row]


def test_input_that_is_no_table_has_no_rows(save):
    instance, source = read_with_rows(save('{"a": 1}'), ReadOptions(machines=2))
    assert (instance.job_ids, source) == (("a",), None)
