"""The reading options for replicas, limits and costs, and the benchmark files that have them."""

import json

import pytest

import tightspan
from tightspan.formats import NamedFile, ReadOptions, preview
from tightspan.formats.tables.writing import csv_text

JOBS = "job,size\na,1\nb,2\n"
DISKS = "job,size,Disk (GB)\na,1,100\nb,2,\n"
ZONES = NamedFile("nodes.csv", b"node,Zone\nA,east\nB,east\nC,west\n")
BIDS = "job,machine,bid\na,A,Yes\na,B,never\nb,A,no\nb,B,maybe\n"
GAP = "2 3\n1 2 3\n4 5 6\n7 7 7\n7 8 9\n20 21\n"


def upload(text):
    return NamedFile("other.csv", text.encode())


def field(document, of, name):
    return [entry.get(name) if isinstance(entry, dict) else None for entry in document[of]]


def test_a_label_of_two_columns_names_and_groups_replicas(canonical):
    text = "topic,part,size\nt,0,5\nt,0,5\nt,1,3\nu,0,1\nu,0,1\n"
    document = canonical(text, machines=2, apart_column=["topic", "part"])
    assert field(document, "jobs", "id") == ["t/0", "t/0#2", "t/1", "u/0", "u/0#2"]
    assert document["apart"] == [["t/0", "t/0#2"], ["u/0", "u/0#2"]]
    text = "job,x,y,size\na,1,1,5\nb,1,1,5\nc,1,2,5\n"
    assert canonical(text, machines=2, together_column=["x", "y"])["together"] == [["a", "b"]]


def test_a_job_of_pairs_has_its_count_once(canonical):
    text = "job,machine,size,n\np,A,1,2\np,B,2,\np,C,2,\n"
    document = canonical(text, count_column="n", apart_column="job")
    assert field(document, "jobs", "sizes") == [{"A": 1, "B": 2, "C": 2}] * 2
    assert document["apart"] == [["p", "p#2"]]


@pytest.mark.parametrize(
    ("options", "capacities"),
    [
        ({"machines": 1, "resource": "disk=0.2TB"}, [{"disk": 200}]),
        ({"machines": 1, "resource": {"disk": 200}, "fill": "disk=85%"}, [{"disk": 170}]),
        ({"machines_file": upload("host;Disk (TB)\nA;0,5\nB;\n"), "resource": "disk"}, [{"disk": 500}, None]),
        ({"machines_file": upload("host,disk\nA,500\n"), "resource": "disk=300"}, [{"disk": 300}]),
    ],
)
def test_capacities_are_in_the_unit_of_the_needs(canonical, options, capacities):
    document = canonical(DISKS, **options)
    assert field(document, "machines", "capacity") == capacities
    assert field(document, "jobs", "needs") == [{"disk": 100}, None]


def test_millicores_are_no_minutes(canonical):
    with pytest.warns(UserWarning, match="in cores"):
        document = canonical("job,size,cpu\na,1,500m\nb,1,2\n", machines=1, resource="cpu=2500m")
    assert field(document, "jobs", "needs") == [{"cpu": 0.5}, {"cpu": 2}]
    assert field(document, "machines", "capacity") == [{"cpu": 2.5}]


def test_an_option_only_tightens_the_limits_of_the_file(canonical):
    machines = upload("machine,max_load (min),min_jobs\nA,240,2\nB,,\n")
    document = canonical("job,hours\na,1\nb,1\nc,3\n", machines_file=machines, max_load="6h", min_jobs=1)
    assert field(document, "machines", "max_load") == [4, 6]
    assert field(document, "machines", "min_jobs") == [2, 1]


def test_replicas_are_spread_evenly(canonical):
    options = {"count_column": "n", "apart_column": "job", "spread_over": "zone"}
    document = canonical("job,size,n\na,1,3\nb,1,2\n", machines_file=ZONES, **options)
    assert [(len(rule["jobs"]), rule.get("max_jobs", 1)) for rule in document["spread"]] == [(3, 2), (2, 1)]
    assert field(document, "machines", "labels") == [{"zone": zone} for zone in ("east", "east", "west")]


def test_a_pin_option_replaces_that_of_the_column(canonical):
    document = canonical("job,size,at\na=b,1,0\nc,1,\nd,1,0\n", machines=2, pin_column="at", pin="a=b=1")
    assert field(document, "jobs", "pin") == ["1", None, "0"]


def test_words_become_costs_or_rule_a_machine_out(canonical):
    options = {"cost_column": "bid", "cost_map": "yes=0,maybe=1,no=5", "ineligible": "never"}
    document = canonical(BIDS, default_size=1, **options)
    assert field(document, "jobs", "machines") == [["A"], None]
    assert document["jobs"][1]["costs"] == {"A": 5, "B": 1}


@pytest.mark.parametrize(
    "text",
    [
        "job,A,B\na,1,2.5\nb,3,4\n",
        "A,job,B\n1,a,2.5\n3,b,4\n",
        ",a,b\nA,1,3\nB,2.5,4\n",
        "job,reviewer,bid\na,A,1\na,B,2.5\nb,A,3\nb,B,4\n",
        "job,A,B\na,$1,$2.50\nb,$3,$4\n",
        '{"a": {"A": 1, "B": 2.5}, "b": {"A": 3, "B": 4}}',
    ],
)
def test_a_file_of_costs_may_have_any_shape(canonical, text):
    document = canonical(JOBS, costs_file=upload(text), max_cost=5)
    assert field(document, "jobs", "costs") == [{"A": 1, "B": 2.5}, {"A": 3, "B": 4}]
    assert document["max_cost"] == 5


def test_moves_cost_what_the_column_says(canonical):
    options = {"current_column": "node", "move_cost_column": "size", "max_cost": "1500MB"}
    document = canonical(
        "job,size,node\na,3GB,A\nb,2GB,gone\n", machines_file=upload("node\nA\nB\n"), **options
    )
    assert field(document, "jobs", "current") == ["A", "gone"]
    assert (field(document, "jobs", "move_cost"), document["max_cost"]) == ([3, 2], 1.5)


@pytest.mark.parametrize("name", ["boxes.vbp", "boxes"])
def test_vector_packing(canonical, name):
    document = canonical("2\n10 9\n2\n6 2 2\n3 4 1\n", name, machines=2)
    assert field(document, "jobs", "size") == [6, 6, 3]
    assert field(document, "jobs", "needs") == [{"r2": 2}, {"r2": 2}, {"r2": 4}]
    assert document["machines"][1] == {"id": "1", "max_load": 10, "capacity": {"r2": 9}}


@pytest.mark.parametrize("name", ["agents.gap", "agents"])
def test_generalised_assignment(canonical, name):
    document = canonical(GAP, name)
    assert document["jobs"][2] == {"id": "2", "sizes": {"0": 7, "1": 9}, "costs": {"0": 3, "1": 6}}
    assert field(document, "machines", "max_load") == [20, 21]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (DISKS, {"machines": 2, "resource": "disk=50"}, ["line 2", "'a' needs 100"]),
        (DISKS, {"machines": 2, "resource": "disk"}, ["disk=CAPACITY"]),
        (DISKS, {"machines": 2, "resource": "ram=1"}, ["no column 'ram'", "--resource"]),
        (DISKS, {"machines": 2, "resource": "disk=500", "fill": "ram=0.5"}, ["'ram'", "'disk'"]),
        (JOBS, {"machines_file": ZONES, "apart_column": "job", "spread_over": "rack"}, ["'rack'", "'Zone'"]),
        (JOBS, {"machines": 2, "min_jobs": 2, "max_jobs": 1}, ["min_jobs 2, above"]),
        (JOBS, {"machines": 2, "pin": "a=Lathe"}, ["line 2", "'Lathe'"]),
        (JOBS, {"machines": 2, "pin": "z=0"}, ["--pin", "'z'"]),
        (JOBS, {"machines": 2, "pin": "a=1", "without": "1"}, ["pinned", "'1'"]),
        ("job,size,machines\na,1,A\nb,1,B\n", {"pin": "a=B"}, ["may run only on 'A'"]),
        (BIDS, {"default_size": 1, "cost_column": "bid", "cost_map": "yes=0"}, ["'maybe'", "--cost-map"]),
        ("job,machine,size,c\na,A,1,-2\na,B,1,1\n", {"cost_column": "c"}, ["negative", "highest score"]),
        (JOBS, {"machines_file": upload("node\nA\n"), "costs_file": upload("job,X,A\na,1,1\n")}, ["'X'"]),
        (GAP[:-4], {"input_format": "gap"}, ["cut short"]),
        (GAP, {"resource": "disk=1"}, ["--resource does not apply"]),
    ],
)
@pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")
def test_a_fault_is_named_with_its_fix(refusal, text, options, words):
    message = refusal(text, "jobs.txt", **options)
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("heading", "cell", "option"),
    [
        ("memory", "2GiB", "--resource memory"),
        ("pinned", "A", "--pin-column pinned"),
        ("current", "A", "--current-column current"),
        ("move cost", "3", "--move-cost-column 'move cost'"),
        ("bid", "yes", "--cost-column bid"),
        ("score", "3", "--cost-column score"),
    ],
)
def test_an_unused_column_is_named_with_its_option(warnings_of, heading, cell, option):
    assert option in warnings_of(f"job,machine,size,{heading}\na,A,1,{cell}\na,B,2,{cell}\n")


def test_so_is_one_of_the_machines_file(warnings_of):
    said = warnings_of(JOBS, machines_file=upload("node,rack,memory\nA,r1,4GiB\n"))
    assert "--resource memory" in said and "--spread-over rack" in said


def test_zones_that_look_alike_get_a_warning(warnings_of):
    options = {"machines_file": upload("node,zone\nA,west\nB,West\n"), "spread_over": "zone"}
    assert warnings_of("job,size\na,1\na,1\n", apart_column="job", **options).count("'West' and 'west'") == 1


def test_the_advice_on_an_unused_column_of_times_makes_it_a_limit(warnings_of, canonical):
    advised = "max_load (minutes)"
    assert advised in warnings_of(JOBS, machines_file=upload("Machine,Available minutes\nA,240\n"))
    document = canonical("job,hours\na,1\n", machines_file=upload(f"Machine,{advised}\nA,240\n"))
    assert field(document, "machines", "max_load") == [4]


def test_a_count_of_machines_beside_a_costs_file_gets_a_warning(warnings_of):
    costs = upload("job,A,B\na,1,2\nb,2,1\n")
    assert "--machines is ignored" in warnings_of(JOBS, costs_file=costs, machines=5)


def test_pairs_that_begin_with_the_machine_are_not_taken_for_a_sideways_matrix(save):
    found = preview(save("Reviewer,Submission,Bid\nAl,P1,Yes\nAl,P2,maybe\nBo,P1,no\n"))
    assert "--transpose" not in f"{found.error} {found.warnings}"


def test_labels_whose_combinations_would_fill_the_memory_are_refused(refusal):
    job = {"id": "a", "size": 1} | {column: list(map(str, range(300))) for column in "xyz"}
    assert "members of groups" in refusal(json.dumps([job]), "jobs.json", machines=2, apart_column=[*"xyz"])


def test_a_cost_may_mark_its_thousands(canonical):
    assert canonical("job,size\na,1\n", costs_file=upload("job,A\na,1 200\n"))["jobs"][0]["costs"] == {
        "A": 1200
    }


def test_scores_and_empty_costs_get_a_warning(warnings_of):
    assert "highest score" in warnings_of("job,machine,size,score\na,A,1,3\na,B,1,1\n", cost_column="score")
    assert "empty cost counts as 0" in warnings_of(JOBS, costs_file=upload("job,A,B\na,1,\nb,1,1\n"))


@pytest.mark.parametrize(
    ("options", "lost"),
    [
        ({"resource": "x=9"}, "needs and capacities"),
        ({"max_load": 9}, "max_load"),
        ({"min_jobs": 1}, "min_jobs"),
        ({"pin_column": "x"}, "pins"),
        ({"current_column": "x"}, "current machines"),
        ({"move_cost_column": "x"}, "move costs"),
        ({"cost_column": "x"}, "its costs"),
        ({"max_cost": 0}, "max_cost"),
    ],
)
@pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")
def test_json_keeps_what_csv_refuses_to_drop(options, lost):
    instance = tightspan.read(upload("job,size,machines,x\na,1,1|2,2\nb,1,1|2,1\n"), **options)
    assert tightspan.read(upload(instance.to_json())) == instance
    with pytest.raises(tightspan.InputError, match=lost):
        csv_text(instance)


def test_a_preview_shows_the_roles_even_where_reading_fails():
    found = preview(
        upload("job,size,memory,note\na,1,4,x\nb,-1,2,\n"), ReadOptions(machines=1, resource="memory=9")
    )
    assert [column.role for column in found.columns] == ["job", "size", "resource", "unused"]
    assert (found.rows[1], found.row_numbers, found.instance) == (["b", "-1", "2", ""], [2, 3], None)
    assert found.error.diagnostics[0].place.line == 3
