"""Files that could be solved as another problem than their owner's. Each is refused, or gets a warning."""

import pytest

quiet = pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")


@pytest.mark.parametrize(
    "headings", ["cpu,memory", "vCPU,RAM (GB)", "cpu_m,mem_mi", "rows,bytes", "p50,p95", "run1,run2"]
)
@pytest.mark.parametrize("machines", [None, 2])
def test_quantities_are_not_taken_for_machines(refusal, headings, machines):
    assert "--size-column" in refusal(f"job,{headings}\na,2,8\nb,4,6\n", machines=machines)


@pytest.mark.parametrize(
    "text", ['{"a": {"cpu": 2, "memory": 8}}', "job,resource,size\na,cpu,2\na,memory,8\n"]
)
def test_nor_in_other_shapes(refusal, text):
    assert "may be quantities" in refusal(text)


@pytest.mark.parametrize("headings", ["M1,M2", "Line A,Line B", "Disk B,Disk C", "P49,P50"])
def test_machines_with_differing_sizes_need_no_warning(warnings_of, headings):
    assert warnings_of(f"job,{headings}\na,2,8\nb,4,6\n") == ""


def test_a_machines_file_settles_what_is_a_machine(canonical, save):
    listed = save("machine\ncpu\ndisk\n", "machines.csv")
    assert canonical("job,cpu,disk\na,2,8\n", machines_file=listed)["machines"] == ["cpu", "disk"]


@pytest.mark.parametrize("marker", ["999", "1000000", "2147483647", "0"])
@pytest.mark.parametrize(
    "form",
    [
        "job,M1,M2\na,12,@\nb,20,31\nc,@,8\n",
        "job,machine,size\na,M1,12\na,M2,@\nb,M1,20\nb,M2,31\nc,M1,@\nc,M2,8\n",
        '{"a": {"M1": 12, "M2": @}, "b": {"M1": 20, "M2": 31}, "c": {"M1": @, "M2": 8}}',
    ],
)
def test_a_value_that_may_mean_not_allowed(read, warnings_of, form, marker):
    text = form.replace("@", marker)
    assert f"--ineligible {marker}" in warnings_of(text)
    assert read(text, ineligible=marker)["a"] == (12, {"M1"})


@pytest.mark.parametrize(
    ("column", "advice"),
    [
        ("qty", "--count-column qty"),
        ("replication_factor", "--count-column"),
        ("group", "--together-column group"),
        ("anti_affinity", "--apart-column"),
        ("unavailable", "--exclude-column unavailable"),
        ("speed", "--machines-file"),
        ("depends_on", "no rules on order"),
    ],
)
@pytest.mark.parametrize(
    "form", ["job,size,machines,@\na,1,A|B,2\n", '[{"id": "a", "size": 1, "machines": ["A"], "@": 2}]']
)
def test_an_unused_rule_is_named(warnings_of, form, column, advice):
    text = form.replace("@", column)
    assert f"{column!r} looks like a rule" in warnings_of(text)
    assert advice in warnings_of(text)
    assert warnings_of(text, ignore_columns=[column]) == ""


@pytest.mark.parametrize("field", ["speeds", "max_jobs", "togther"])
def test_an_unused_rule_beside_the_jobs_is_named(warnings_of, field):
    assert repr(field) in warnings_of(f'{{"machines": 2, "jobs": [1], "{field}": [1, 2]}}')


def test_a_ticked_column_is_a_machine_whatever_its_name(read):
    with pytest.warns(UserWarning, match="'Pin' is read as a machine, but looks like a rule"):
        assert read("job,size,Ann,Pin\na,1,x,\nb,1,,x\n")["b"] == (1, {"Pin"})


@quiet
def test_a_column_of_counts_is_no_machine_of_a_matrix(read):
    assert read("job,M1,M2,copies\na,4,5,2\n")["a"][1] == {"M1", "M2"}
    assert read("job,Ann,Pin\na,4,4\n")["a"][1] == {"Ann", "Pin"}


@pytest.mark.parametrize(
    ("column", "cell"),
    [("setup hours", "2"), ("Prep (min)", "2"), ("qa_h", "2"), ("drying", "2"), ("load", "0:05:00")],
)
def test_a_second_column_of_times_is_named(warnings_of, column, cell):
    assert f"{column!r} holds" in warnings_of(f"job,minutes,{column},machines\na,30,{cell},A|B\n")


@pytest.mark.parametrize("column", ["bytes_sent", "order code", "priority", "start"])
def test_numbers_that_are_no_times_need_no_warning(warnings_of, column):
    assert warnings_of(f"job,minutes,{column},machines\na,30,7,A|B\n") == ""


@pytest.mark.parametrize(
    "text",
    [
        "partition,node,size\np0,n1,5\np0,n2,5\np1,n2,3\n",
        "id,host,size_gb\nv0,n1,5\nv0,n2,5.1\nv1,n2,3\n",
        "id,host,size,kind\nv0,n1,5,master\nv0,n2,5,slave\nv1,n2,3,master\n",
        "id,host,size\nv0,n1,5\nv0,n2,5\nv1,n2,3\nv1,n3,3\n",
        '[{"shard": "s", "node": "n1", "size": 5}, {"shard": "s", "node": "n2", "size": 5}]',
    ],
)
def test_a_row_for_each_replica_is_not_read_as_alternatives_in_silence(warnings_of, text):
    assert "--apart-column" in warnings_of(text)


def test_jobs_that_each_have_one_machine_may_be_a_present_plan(warnings_of):
    assert "--keep" in warnings_of("job,size,host\na,1,n1\nb,2,n2\n")


@pytest.mark.parametrize(
    "names", ["Mill 1|Mill1", "CNC_01|cnc1", "Fräse|Fraese", "Lathe|Lahte", "Laser 2|Lazer 2", "Drill|Drills"]
)
def test_names_that_may_be_one_machine(warnings_of, names):
    assert "count as two machines" in warnings_of(f"job,size,machines\na,1,{names}\n")


def test_declared_names_that_may_be_one_machine(warnings_of):
    text = '{"machines": ["Mill 1", "Mill1"], "jobs": [{"id": "a", "size": 1}]}'
    assert "'Mill 1' and 'Mill1'" in warnings_of(text)


@pytest.mark.parametrize(
    "names", ["Mill 1|Mill 11", "nodea|nodeb", "10.1.11|10.11.1", "Jon|Jan", "east|west"]
)
def test_names_that_are_two_machines(warnings_of, names):
    assert warnings_of(f"job,size,machines\na,1,{names}\n") == ""


@pytest.mark.parametrize("column", ["conflicts", "not allowed on", "excluded machines", "recused"])
def test_no_advice_turns_conflicts_into_the_allowed_machines(refusal, warnings_of, column):
    text = f"job,size,{column}\na,1,Ann\nb,1,Ann|Bo\n"
    assert "--exclude-column" in refusal(text)
    assert "--machines-column" not in refusal(text)
    assert "looks like the opposite" in warnings_of(text, machines_column=column)


def test_a_second_column_of_machines_is_named(warnings_of):
    assert "'broken' names machines" in warnings_of("job,size,machines,broken\na,1,A|B,A\n")


@pytest.mark.parametrize(
    "text", ['<?xml version="1.0"?><jobs a="1,2"/>', "<html><body>job,size</body></html>", "<!-- a,b -->"]
)
@pytest.mark.parametrize("input_format", [None, "csv"])
def test_markup_is_never_a_table(refusal, text, input_format):
    assert "markup" in refusal(text, machines=2, input_format=input_format)


@pytest.mark.parametrize(
    "text", ["job,size\n", "[]", '{"machines": ["A", "B"], "jobs": []}', "<testsuites/>", "p p_cmax 0 2\n0\n"]
)
@pytest.mark.parametrize("only", [None, []])
def test_an_input_with_no_jobs_always_warns(warnings_of, text, only):
    assert "no jobs" in warnings_of(text, "jobs.txt", machines=2, only=only)


@pytest.mark.parametrize(
    ("text", "position"), [('[{"file": "a.py", "duration": 3}]', "0"), ("duration,file\n3,a.py\n", "2")]
)
@quiet
def test_ids_under_an_unusual_name_are_taken_only_on_request(sizes, warnings_of, text, position):
    assert sizes(text) == {position: 3}
    assert "--job-column file" in warnings_of(text, machines=2)
    assert sizes(text, job_column="file") == sizes(text, only=["a.py"]) == {"a.py": 3}
