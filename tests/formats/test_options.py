"""Every reading option is honoured by every format, or refused."""

import csv
import io
import json
from dataclasses import fields

import pytest

import tightspan
from tightspan.formats import InputWarning, ReadOptions

ROWS = [
    {"id": "a::x", "time": 4, "p95": 9, "copies": 2, "lot": "red", "off": "0", "where": "0|1"},
    {"id": "a::y", "time": 3, "p95": 8, "copies": 1, "lot": "blue", "off": "", "where": "0"},
    {"id": "b::x", "time": 2, "p95": 7, "copies": 1, "lot": "red", "off": "", "where": "0|1"},
]


def as_table():
    text = io.StringIO()
    csv.writer(text).writerows([ROWS[0], *(row.values() for row in ROWS)])
    return text.getvalue()


def as_junit():
    attributes = (" ".join(f'{key}="{value}"' for key, value in row.items()) for row in ROWS)
    return "".join(f"<testcase {case.replace('id=', 'name=')}/>" for case in attributes)


WITH_COLUMNS = {
    "table": as_table(),
    "list": json.dumps(ROWS),
    "lines": "\n".join(map(json.dumps, ROWS)),
    "wrapped": json.dumps({"version": 2, "results": ROWS}),
    "junit": f"<testsuite>{as_junit()}</testsuite>",
}
WITHOUT_COLUMNS = {
    "map": '{"a::x": 4, "a::y": 3, "b::x": 2}',
    "nested": '{"a": {"x": 4, "y": 3}, "b": {"x": 2}}',
    "log": "a::x: 4\na::y: 3\nb::x: 2\n",
    "pcmax": "p p_cmax 3 2\n4 3 2 0\n",
    "unrelated": "3 2\n0 4 1 4\n0 3 1 3\n0 2 1 2\n",
    "fjs": "1 2 2\n3 2 0 4 1 4 2 0 3 1 3 2 0 2 1 2\n",
}
TEXTS = WITH_COLUMNS | WITHOUT_COLUMNS
COLUMN_OPTIONS = [option.name for option in fields(ReadOptions) if option.name.endswith("_column")]

quiet = pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")


@pytest.fixture(params=TEXTS)
def any_format(request, canonical):
    return lambda **options: canonical(TEXTS[request.param], "jobs.txt", machines=2, **options)


@pytest.fixture(params=WITH_COLUMNS)
def with_columns(request, canonical):
    return lambda **options: canonical(TEXTS[request.param], "jobs.txt", machines=2, **options)


@quiet
def test_the_options_on_machines_work_in_every_format(any_format, save):
    assert any_format(without="0")["machines"] == ["1"]
    assert any_format(max_jobs="equal")["machines"] == [{"id": name, "max_jobs": 2} for name in "01"]
    listed = save("machine,speed,load\n0,2,\n1,,5\n", "machines.csv")
    assert any_format(machines_file=listed)["machines"] == [{"id": "0", "speed": 2}, {"id": "1", "load": 5}]


@quiet
def test_only_drops_old_jobs_and_gives_new_ones_the_mean_or_the_default(any_format):
    first, second, _ = any_format()["jobs"]
    today = [first["id"], second["id"], "new"]
    assert any_format(only=today)["jobs"] == [first, second, {"id": "new", "size": 3.5}]
    assert any_format(only=today, default_size="6")["jobs"][-1] == {"id": "new", "size": 6}


@quiet
def test_the_options_on_columns_work_wherever_there_are_columns(with_columns):
    assert [job["size"] for job in with_columns(size_column="p95")["jobs"]] == [9, 8, 7]
    assert [job["id"] for job in with_columns(job_column="p95")["jobs"]] == ["9", "8", "7"]
    assert with_columns(machines_column="where", list_separator="|")["jobs"][1]["machines"] == ["0"]
    assert with_columns(exclude_column="off")["jobs"][0]["machines"] == ["1"]
    assert with_columns(together_column="lot")["together"] == [["a::x", "b::x"]]
    assert with_columns(together_prefix="::")["together"] == [["a::x", "a::y"]]
    assert with_columns(count_column="copies", apart_column="lot")["apart"] == [["a::x", "a::x#2", "b::x"]]


@quiet
@pytest.mark.parametrize("option", [*COLUMN_OPTIONS, "sheet"])
def test_a_column_that_is_not_there_is_refused_in_every_format(any_format, option):
    with pytest.raises(tightspan.InputError, match=option.replace("_", "-")):
        any_format(**{option: "nonsense"})


@pytest.mark.parametrize(
    "text",
    [
        "job,size\na,1\nb,\nc,2\n",
        '{"a": 1, "b": null, "c": 2}',
        '[{"id": "a", "size": 1}, {"id": "b"}, {"id": "c", "size": 2}]',
        '<testcase name="a" time="1"/><testcase name="b"/><testcase name="c" time="2"/>',
    ],
)
def test_a_missing_size_needs_a_default(sizes, refusal, text):
    assert "--default-size" in refusal(text, machines=2)
    assert sizes(text, default_size="mean") == {"a": 1, "b": 1.5, "c": 2}
    assert sizes(text, default_size=7)["b"] == 7


def test_jobs_keep_their_machines_where_most_have_no_size(read):
    jobs = [{"id": "a", "size": 2}, {"id": "b", "machines": ["B"]}, {"id": "c"}]
    assert read(json.dumps({"machines": ["A", "B"], "jobs": jobs}), default_size=1)["b"] == (1, {"B"})


def test_a_default_size_is_put_in_the_unit_of_the_others(sizes):
    assert sizes("job,minutes\na,5\nb,\n", default_size="90s") == {"a": 5, "b": 1.5}


def test_a_group_of_machines_stands_for_its_members(canonical, save):
    listed = save("machine,max_jobs,group\nSaw 1,2,saws\nSaw 2,,saws\nDrill,,\n", "machines.csv")
    text = "job,size,machines\na,1,saws\nb,1,Drill|saws\n"
    found = canonical(text, machines_file=listed)
    assert found["machines"] == [{"id": "Saw 1", "max_jobs": 2}, "Saw 2", "Drill"]
    assert [job.get("machines") for job in found["jobs"]] == [["Saw 1", "Saw 2"], None]
    assert canonical("job,size\na,1\n", machines_file=listed, without="saws")["machines"] == ["Drill"]


@pytest.mark.parametrize(
    ("listed", "words"),
    [
        ("machine,speed\nA,0\n", "machines.csv: line 2: machine 'A' has the speed 0"),
        ("machine,load\nA,soon\n", "line 2: machine 'A' has the load 'soon'"),
        ("machine,speed\nA,1\nA,2\n", "line 3: machine 'A' is repeated"),
        ("machine,speed\nB,1\n", "does not list 'A'"),
        ("machine,speed\n", "lists no machines"),
    ],
)
def test_a_bad_machines_file_is_refused(read, save, listed, words):
    with pytest.raises(tightspan.InputError, match=words):
        read("job,size,machines\na,1,A\n", machines_file=save(listed, "machines.csv"))


def test_without_names_the_jobs_that_it_strands_and_the_machines_that_it_does_not_find(refusal):
    text = "job,size,machines\na,1,A\nb,1,A|B\n"
    assert "job 'a' has no machine left" in refusal(text, without=["A"])
    assert "--without names 'C'" in refusal(text, without=["C"])


def test_rows_may_repeat_an_id_as_replicas(canonical):
    found = canonical("shard,size\ns0,5\ns0,5\ns1,2\n", machines=2, apart_column="shard")
    assert [job["id"] for job in found["jobs"]] == ["s0", "s0#2", "s1"]
    assert found["apart"] == [["s0", "s0#2"]]


@pytest.mark.parametrize("count", ["12", "12.0", "1.2E+01"])
def test_a_count_as_spreadsheets_write_it(sizes, count):
    assert len(sizes(f"job,size,n\na,1,{count}\nb,1,0\n", count_column="n")) == 12


@pytest.mark.parametrize(("count", "words"), [("-1", "whole"), ("1.5", "whole"), ("9" * 12, "limit")])
def test_a_bad_count_is_refused(refusal, count, words):
    assert words in refusal(f"job,size,n\na,1,{count}\n", machines=2, count_column="n")


def test_only_takes_the_list_that_pytest_collects_for_a_junit_report(sizes, save):
    report = '<testsuite><testcase classname="tests.test_a.Case" name="test_x" time="2"/></testsuite>'
    today = save("tests/test_a.py::Case::test_x\n\n1 test collected in 0.01s\n", "today.txt")
    assert sizes(report, only=today) == {"tests/test_a.py::Case::test_x": 2}


def test_only_takes_a_dropped_job_from_its_groups(canonical):
    text = '{"machines": 2, "jobs": {"a": 1, "b": 2, "c": 3}, "apart": [["a", "b", "c"]]}'
    assert canonical(text, only=["a", "c"])["apart"] == [["a", "c"]]


@pytest.mark.parametrize(
    ("options", "words"), [({"only": ["z"]}, "none of the ids"), ({"together_prefix": "/"}, "groups nothing")]
)
def test_an_option_that_matches_nothing_gets_a_warning(sizes, options, words):
    with pytest.warns(InputWarning, match=words):
        sizes('{"a": 1, "b": 2}', **options)
