"""Sizes by machine, speeds, loads and rules, in each format that can hold them."""

import json

import jsonschema
import openpyxl
import pytest

import tightspan
from tightspan.formats.saving import schema_text, write_instances

GENERAL = {
    "machines": ["A", {"id": "B", "speed": 1.5, "load": 2, "max_jobs": 3}],
    "jobs": [
        {"id": "cut", "size": 3},
        {"id": "weld", "sizes": {"A": 4, "B": 6.5}},
        {"id": "paint", "size": 2, "machines": ["A"]},
    ],
    "together": [["cut", "weld"]],
    "apart": [["cut", "paint"]],
}
UNRELATED = {
    "machines": ["0", "1"],
    "jobs": [
        {"id": "0", "sizes": {"0": 3, "1": 4}},
        {"id": "1", "sizes": {"0": 5, "1": 2}},
        {"id": "2", "size": 7},
    ],
}
BAD_RULES = [
    ({"machines": ["A", {"id": "B", "speed": 0}]}, "'B' has the speed 0"),
    ({"machines": ["A", {"id": "B", "load": -1}]}, "'B' has the load -1"),
    ({"machines": ["A", {"id": "B", "max_jobs": 1.5}]}, "whole number"),
    ({"together": ["cut", "weld"]}, "together group 1"),
    ({"apart": [["cut", "cut"]]}, "listed twice"),
    ({"jobs": [{"id": "cut", "size": 1, "sizes": {"A": 1}}]}, "has both"),
    ({"jobs": [{"id": "cut", "sizes": {}}]}, "'cut' has no machine"),
]
VALIDATOR = jsonschema.Draft202012Validator(json.loads(schema_text()))


def test_json_keeps_every_rule(canonical):
    assert canonical(json.dumps(GENERAL)) == GENERAL
    assert VALIDATOR.is_valid(GENERAL)


@pytest.mark.parametrize(("change", "words"), BAD_RULES)
def test_a_bad_rule_is_refused_by_the_reader_and_by_the_schema(refusal, change, words):
    assert words in refusal(json.dumps(GENERAL | change))
    assert not VALIDATOR.is_valid(GENERAL | change)


def test_a_rule_may_name_only_known_jobs_and_machines(refusal):
    assert "there is no job 'drill'" in refusal(json.dumps(GENERAL | {"apart": [["cut", "drill"]]}))
    assert "unknown machine 'C'" in refusal('{"machines": ["A"], "jobs": [{"sizes": {"A": 1, "C": 2}}]}')


@pytest.mark.parametrize(("limit", "most"), [("MAX_GROUPS", 1), ("MAX_GROUP_MEMBERS", 4)])
def test_groups_have_limits(canonical, refusal, monkeypatch, limit, most):
    monkeypatch.setattr(f"tightspan.building.rules.{limit}", most)
    assert canonical(json.dumps(GENERAL)) == GENERAL
    monkeypatch.setattr(f"tightspan.building.rules.{limit}", most - 1)
    assert "limit" in refusal(json.dumps(GENERAL))


@pytest.mark.filterwarnings("ignore:.*precedences")
@pytest.mark.parametrize(
    "text",
    [
        "job,0,1\n0,3,4\n1,5,2\n2,7,7\n",
        "job,machine,size\n0,0,3\n1,0,5\n0,1,4\n1,1,2\n2,0,7\n2,1,7\n",
        "3 2 1\n2\n0 3 1 4\n0 5 1 2\n0 7 1 7\n",
        "3 2\n3 4\n5 2\n7 7\n",
        "3 2\n3 5 7\n4 2 7\n",
        '{"machines": 2, "sizes": [[3, 4], [5, 2], [7, 7]]}',
        '{"0": {"0": 3, "1": 4}, "1": {"0": 5, "1": 2}, "2": {"0": 7, "1": 7}}',
    ],
)
def test_each_form_of_sizes_by_machine(canonical, text):
    assert canonical(text, "jobs.txt") == UNRELATED


def test_a_workbook_holds_sizes_by_machine_and_the_machines(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "shop.xlsx"
    for row in ["job", "M1", "M2"], ["cut", 3, 4.5]:
        book.active.append(row)
    machines = book.create_sheet("Machines")
    for row in ["machine", "speed"], ["M1", 2], ["M2", None]:
        machines.append(row)
    book.save(path)
    with pytest.warns(tightspan.formats.InputWarning, match="'Machines' describes machines, but is not used"):
        tightspan.read(path)
    found = json.loads(tightspan.read(path, machines_file=path).to_json())
    assert found["machines"] == [{"id": "M1", "speed": 2}, "M2"]
    assert found["jobs"] == [{"id": "cut", "sizes": {"M1": 3, "M2": 4.5}}]


@pytest.mark.filterwarnings("ignore:.*precedences")
def test_a_job_shop_may_have_sizes_by_machine(canonical):
    assert canonical("1 2 2\n1 2 1 5 2 8\n", "a.fjs")["jobs"] == [{"id": "j1.o1", "sizes": {"1": 5, "2": 8}}]


def test_benchmark_text_that_is_cut_short_or_has_setups(refusal, warnings_of):
    assert "cut short" in refusal("3 2\n0 3 1 4\n0 5 1 2\n", "a.txt", input_format="unrelated")
    assert "'SSD'" in warnings_of("2 2\n0 3 1 4\n0 5 1 2\nSSD\nM0\n0 1\n1 0\n", "a.txt")


@pytest.mark.parametrize(("document", "ending"), [(GENERAL, "json"), (GENERAL, "jsonl"), (UNRELATED, "csv")])
def test_what_is_written_reads_back(tmp_path, document, ending):
    instance, path = tightspan.Instance(**document, name="jobs"), tmp_path / f"jobs.{ending}"
    write_instances([instance], path)
    assert tightspan.read(path) == instance


def test_csv_is_refused_where_it_would_drop_a_rule(tmp_path):
    with pytest.raises(tightspan.InputError, match=r"speeds, starting loads, max_jobs, together.*apart"):
        write_instances([tightspan.Instance(**GENERAL)], tmp_path / "jobs.csv")
    assert list(tmp_path.iterdir()) == []
