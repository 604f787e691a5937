"""Files in memory, and the preview of how a file is read."""

import gzip
import io

import pytest

import tightspan
from support.workbooks import workbook
from tightspan import InputError
from tightspan.formats import NamedFile, ReadOptions, preview, read_all, read_assignment
from tightspan.formats.options import FILE_OPTIONS

JOBS = b"job,size\na,3\nb,2\nc,1\n"


def test_the_instance_its_side_files_and_a_plan_may_all_be_in_memory():
    options = ReadOptions(
        machines_file=NamedFile("machines.csv", b"machine,speed\nA,2\nB,1\n"),
        only=NamedFile("today.txt", io.BytesIO(b"a\nc\n")),
    )
    [instance] = read_all(NamedFile("C:\\plans\\monday.csv.gz", gzip.compress(JOBS)), options)
    assert (instance.name, instance.job_ids, instance.speeds) == ("monday", ("a", "c"), (2, 1))
    assert options.side_paths == []
    assert read_assignment(NamedFile("plan.csv", b"job,machine\na,A\n")) == {"a": "A"}


@pytest.mark.parametrize("name", ["-", ".", __file__])
def test_the_name_of_a_file_in_memory_is_never_opened(name):
    [instance] = read_all([NamedFile(name, JOBS)], ReadOptions(machines=2))
    assert instance.job_ids == ("a", "b", "c")


def test_every_option_that_takes_a_file_shows_its_path():
    assert {"machines_file", "only"} <= set(FILE_OPTIONS)
    for name in FILE_OPTIONS:
        assert ReadOptions(**{name: "some.csv"}).side_paths == ["some.csv"]


@pytest.mark.parametrize(
    "content",
    [JOBS * 9000, gzip.compress(JOBS * 9000), workbook(Jobs=[["job", "size"]] * 2000)],
    ids=["plain", "gzip", "workbook"],
)
def test_a_file_in_memory_has_a_limit_of_its_own_also_once_unpacked(content):
    with pytest.raises(InputError, match=r"big: .*limit of 60,000 bytes"):
        tightspan.read(NamedFile("big", content, max_bytes=60_000), machines=2)


def test_a_preview_tells_each_role_and_holds_the_warnings():
    table = b"order,hours,machines,qty,note\na,3,A|B,2,x\nb,2,A,1,y\n"
    seen = preview(NamedFile("orders.csv", table), ReadOptions(ignore_columns="note"), rows=1)
    assert [(column.role, column.option) for column in seen.columns] == [
        ("job", "job_column"),
        ("size", "size_column"),
        ("machines", "machines_column"),
        ("unused", None),
        ("ignored", "ignore_columns"),
    ]
    assert (seen.rows, seen.row_count, seen.error) == ([["a", "3", "A|B", "2", "x"]], 2, None)
    assert seen.instance.job_ids == ("a", "b")
    assert ["--count-column qty" in str(warning) for warning in seen.warnings] == [True]


def test_a_preview_shows_what_was_found_before_reading_failed():
    seen = preview(NamedFile("orders.csv", b"order,colour\na,red\n"))
    assert [(column.name, column.role) for column in seen.columns] == [("order", "job"), ("colour", "unused")]
    assert "--size-column" in str(seen.error)
    rows = [["job", "size"], ["a", 1]]
    book = NamedFile("week.xlsx", workbook(Monday=rows, Tuesday=rows))
    seen = preview(book)
    assert (seen.sheets, seen.sheet, seen.instance) == (["Monday", "Tuesday"], None, None)
    assert preview(book, ReadOptions(sheet="tuesday", machines=1)).sheet == "Tuesday"
