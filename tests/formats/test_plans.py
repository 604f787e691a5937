"""Plans as `--keep`, `--initial` and `verify` read them."""

import warnings

import pytest

import tightspan
from support.workbooks import workbook
from tightspan import Instance
from tightspan.formats import InputWarning, NamedFile, ReadOptions, read_assignment, read_claim
from tightspan.plans import matched
from tightspan.report.export import table_chunks

ODD = {
    " a": "M ",
    "a": "M",
    "a ": " M",
    "b\xa0c": "M\xa01",
    "b c": "M 1",
    "e\u0301": "o\u0308",
    "\xe9": "\xf6",
    "=x": "-",
}
SHARDS = "index shard store node\nweb 0 4gb n0\nweb 0 4gb n1\nweb 1 3gb n2\napp 0 1gb n1\napp 0 1gb n2\n"


def instance_of(plan):
    return Instance(dict.fromkeys(plan, 1), list(dict.fromkeys(plan.values())))


def saved_as_csv(plan):
    rows = ({"job": job, "machine": machine} for job, machine in plan.items())
    return b"".join(table_chunks(("job", "machine"), rows, "csv"))


def saved_as_workbook(plan):
    return workbook(
        Plan=[["job", "machine"], *([job.replace("=", "'="), name] for job, name in plan.items())]
    )


@pytest.mark.parametrize("saved", [saved_as_csv, saved_as_workbook])
def test_a_saved_plan_keeps_spaces_and_accents(saved):
    assert read_assignment(NamedFile("plan", saved(ODD))) == ODD


def test_a_typed_plan_is_tidied(save):
    assert read_assignment(save("job,machine\na, M1\nb, M2\n")) == {"a": "M1", "b": "M2"}
    assert read_assignment(save("Task ; Host\n e\u0301 ; M1 \n")) == {"\xe9": "M1"}


@pytest.mark.parametrize(
    "text", ["Job;Machine\na;M 1\n\xe9;N\nx\\ty;N\n", "job,machine\na ,M 1\n\xe9,N \nx\\ty,N\n"]
)
def test_names_that_look_alike_are_matched_with_the_instance(save, text):
    plan = {" a ": "M\xa01", "e\u0301": "N", "x\ty": "N"}
    assert read_claim(save(text), instance=instance_of(plan)) == plan


def test_a_name_that_could_be_either_of_two_is_not_matched():
    assert matched({"a": "M"}, instance_of({" a": " M", "a ": "M "})) == {"a": "M"}
    assert matched({"a ": "M", " a": "M"}, instance_of({"a": "M"})) == {"a ": "M", " a": "M"}


@pytest.mark.parametrize(
    "text",
    [
        "job,machine\np,A\nq,B\np,C\n",
        "partition,size,node\np,2,A\np,2,C\nq,1,B\nq,1,\n",
        '{"p": ["A", "C"], "q": ["B"]}',
    ],
)
def test_repeated_ids_place_the_replicas(save, text):
    with warnings.catch_warnings(action="error"):
        plan = read_assignment(save(text, "plan"), ReadOptions(apart_column="partition"))
    assert plan == {"p": "A", "p#2": "C", "q": "B"}


def test_a_listing_of_replicas_is_its_own_plan(save):
    path, label = save(SHARDS, "shards.txt"), {"apart_column": ["index", "shard"], "size_column": "store"}
    with pytest.warns(InputWarning, match="just those"):
        instance = tightspan.read(path, current_column="node", **label)
    plan = read_assignment(path, ReadOptions(ignore_columns=["node"], **label))
    assert plan == dict(zip(instance.job_ids, instance.current, strict=True))
    assert list(plan) == ["web/0", "web/0#2", "web/1", "app/0", "app/0#2"]


def test_a_repeated_id_needs_an_instance_with_replicas(save):
    with pytest.warns(InputWarning, match="'p#2'"):
        plan = read_assignment(save("job,machine\np,A\np,B\n"), ReadOptions())
    assert matched(plan, instance_of({"p": "A", "p#2": "B"})) == {"p": "A", "p#2": "B"}
    with pytest.raises(tightspan.InputError, match="line 3: job 'p' is repeated"):
        matched(plan, instance_of({"p": "A", "q": "B"}))


ORDERS = [["order", "hours", "machine"], ["a", 1, "Saw"]]


@pytest.mark.parametrize(
    ("others", "machine"),
    [
        ({"Archive": [ORDERS[0], ["a", 1, "Old"]]}, "Saw"),
        ({"Monday": [["job", "machine"], ["a", "Mill"]]}, "Mill"),
        ({"Plan": [["job", "machine", "note"], ["a", "Drill", "x"]]}, "Drill"),
    ],
)
def test_the_sheet_of_the_jobs_helps_to_find_that_of_the_plan(others, machine):
    book = NamedFile("book.xlsx", workbook(**others, Orders=ORDERS))
    assert read_assignment(book, ReadOptions(sheet="orders")) == {"a": machine}
    assert "the other sheets" in read_claim(book, ReadOptions(sheet="orders")).unchecked


def test_the_encoding_of_the_jobs_serves_a_plan_that_is_not_utf8():
    for encoding in "utf-8", "cp1251":
        file = NamedFile("plan.csv", "job,machine\nб,Ж\n".encode(encoding))  # noqa: RUF001
        assert read_assignment(file, ReadOptions(encoding="cp1251")) == {"\u0431": "\u0416"}
