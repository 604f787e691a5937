"""The fields of format 2 in the model, and the instances that are derived from another."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from functools import partial

import jsonschema
import pytest

from tightspan import InputError, Instance, Job, Machine, changes
from tightspan.building import fields
from tightspan.errors import collected_warnings
from tightspan.formats.saving import schema_text
from tightspan.instance import from_stored
from tightspan.model import GONE

DOCUMENT = {
    "format": 2,
    "name": "limits",
    "machines": [
        {"id": "A", "min_jobs": 1, "max_load": 480, "capacity": {"disk": 850}, "labels": {"zone": "east"}},
        {"id": "B", "labels": {"zone": "west"}},
    ],
    "jobs": [
        {"id": "a", "sizes": {"A": 6, "B": 4}, "needs": {"disk": 120}, "pin": "A"},
        {"id": "b", "size": 12, "machines": ["B"], "costs": {"A": 1.5}, "current": "A", "move_cost": 120},
        {"id": "c", "size": 6, "needs": {"disk": 80}, "current": "gone", "move_cost": 3},
        {"id": "d", "size": 6, "move_cost": 0.1},
    ],
    "spread": [{"jobs": ["d"], "over": "zone"}, {"jobs": ["a", "b", "c"], "over": "zone", "max_jobs": 2}],
    "max_cost": 500,
    "tags": {"family": "shop", "seed": 3},
}


def read(**changed):
    return Instance.from_json(json.dumps(DOCUMENT | changed))


def with_job(**fields):
    return {"jobs": [*DOCUMENT["jobs"], {"id": "x", "size": 1, **fields}]}


def with_machine(**fields):
    return {"machines": [*DOCUMENT["machines"], {"id": "C", "labels": {"zone": "east"}, **fields}]}


def test_every_field_reads_back_from_json_and_from_objects():
    instance = read()
    assert instance.to_json() == json.dumps(DOCUMENT)
    rest = {key: DOCUMENT[key] for key in ("name", "spread", "max_cost", "tags")}
    assert Instance(instance.jobs, map(instance.machine, range(2)), **rest) == instance
    assert hash(read()) == hash(instance)


def test_the_schema_and_the_classes_have_just_the_declared_fields():
    schema = json.loads(schema_text())
    jsonschema.validate(DOCUMENT, schema)
    job, machine, spread = (set(schema["$defs"][part]["properties"]) for part in ("job", "machine", "spread"))
    assert set(schema["properties"]) == set(fields.INSTANCE_KEYS)
    assert job == set(Job.__slots__) == set(fields.JOB_KEYS)
    assert machine == set(Machine.__slots__) == {"id", *fields.MACHINE_FIELDS}
    assert spread == {"jobs", *fields.SPREAD_FIELDS}


def test_fields_that_say_nothing_keep_the_first_format():
    job, machine = Job("a", 2, needs={"disk": 0}, costs={}, move_cost=1), Machine("A", capacity={}, labels={})
    assert Instance([job], [machine], spread=[], tags={}).to_json() == Instance({"a": 2}, ["A"]).to_json()


def test_a_pin_leaves_one_machine_and_one_size_but_the_same_unit():
    instance = read()
    assert (instance.eligible(0), instance.size(0), instance.unit) == ((0,), 6, 2)
    assert (instance.unpinned.eligible(0), instance.unpinned.size(0)) == ((0, 1), 4)


def test_the_cost_unit_covers_every_cost_but_no_move_of_a_job_without_a_current_machine():
    instance = read()
    assert instance.cost_unit == Fraction(3, 2)
    assert [[instance.cost(job, at) for at in (0, 1)] for job in range(4)] == [
        [0, 0],
        [1.5, 120],
        [3, 3],
        [0, 0],
    ]
    assert instance.cost_units_on(1, 1) == 80
    assert [*map(instance.current_machine, range(4))] == [None, 0, GONE, None]


def test_a_resource_counts_in_the_unit_of_its_needs():
    (disk,) = read().resources
    assert (disk.unit, disk.need_units, disk.capacity_units) == (40, (3, 0, 2, 0), (21, None))


@pytest.mark.parametrize(("target", "load"), [(0, 0), (1, 1), (4, 4), (5, 4), (Fraction(11, 2), 5.5)])
def test_the_last_load_follows_each_machines_load_and_speed(target, load):
    assert Instance([3, 6], [Machine("A", speed=2, load=1), Machine("B", load=2.5)]).last_load(target) == (
        load
    )


@pytest.mark.parametrize(
    ("job", "machine", "plain", "reduces"),
    [
        ({"pin": "A"}, {"labels": {"zone": "east"}}, True, True),
        ({"current": "A"}, {}, False, True),
        ({"needs": {"disk": 1}}, {"capacity": {"disk": 1}}, False, True),
        ({"needs": {"disk": 2}}, {"capacity": {"disk": 1}}, False, False),
        ({}, {"max_load": 5}, False, False),
        ({}, {"min_jobs": 1}, False, False),
    ],
)
def test_limits_end_the_papers_guarantee(job, machine, plain, reduces):
    instance = Instance([Job("a", 1, **job)], [Machine("A", **machine), "B"])
    assert (instance.is_plain, instance.reduces_to_plain, instance.format) == (plain, reduces, 2)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (with_job(needs={"disk": 900}, machines=["A"]), "'x' needs 900 of 'disk', but none .* more than 850"),
        (with_job(needs={"disk": 900}, pin="A"), "'x' needs 900 of 'disk'"),
        (with_job(needs={"dsk": 1}), "need 'dsk', but no machine .* if you meant 'disk'"),
        (with_job(needs={"disk": -1}), "has the needs 'disk': -1; give a number of at least 0"),
        (with_job(pin="B", machines=["A"]), "pinned to 'B', but may run only on 'A'"),
        (with_job(pin="Z"), "is pinned to the unknown machine 'Z'"),
        (with_job(costs={"Z": 1}), "has a cost on the unknown machine 'Z'"),
        (with_job(costs={"A": -2}), "'A': -2; a cost must be at least 0. For scores"),
        (with_job(move_cost="far"), "has the move_cost 'far', which is not a number"),
        (with_machine(min_jobs=3, max_jobs=2), "'C' has the min_jobs 3, above its max_jobs 2"),
        (with_machine(load=3, max_load=2), "'C' starts with the load 3, above its max_load 2"),
        (with_machine(labels={}), "that label is missing on 'C'"),
        ({"spread": [{"jobs": ["a"], "over": "rack"}]}, "no machine has that label; use one of 'zone'"),
        ({"spread": [{"jobs": ["z"], "over": "zone"}]}, "spread group 1: there is no job 'z'"),
        ({"spread": [{"jobs": ["a"], "over": "zone", "max": 2}]}, "the unknown field 'max'"),
        ({"spread": [{"jobs": ["a"]}]}, 'a label to spread them "over"'),
        ({"max_cost": -1}, "has the max_cost -1"),
        ({"format": 3}, "has the format 3, .* upgrade"),
        (with_job(needs=5), "'needs' is 5; give it as in"),
    ],
)
def test_a_mistake_is_refused_with_its_fix(change, words):
    with pytest.raises(InputError, match=words):
        read(**change)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"comment": "hello"}, "the field 'comment' is ignored"),
        ({"maxcost": 1}, "if 'maxcost' is meant as \"max_cost\""),
        (with_job(owner="Ann", note="x"), "the jobs' fields 'owner', 'note' are ignored"),
        (with_machine(rack=4), "the machines' field 'rack' is ignored"),
        (with_job(needs=["a"]) | {"format": 1}, "the jobs' field 'needs' is ignored"),
        ({"format": 1, "tags": {"owners": ["Ann"]}}, "the field 'tags' is ignored"),
        (with_job(scores={"A": 3}), 'give it as "costs" by machine. For scores where more is better'),
    ],
)
def test_an_unused_field_gets_a_warning_and_is_refused_where_it_was_stored(change, words):
    with collected_warnings() as told:
        read(**change)
    assert [(words in str(warning), warning.code) for warning in told] == [(True, "unused_field")]
    with pytest.raises(InputError, match="later release"):
        from_stored(json.dumps(DOCUMENT | change))


def test_python_warns_only_of_a_field_that_seems_misnamed():
    with collected_warnings() as told:
        Instance([{"id": "a", "size": 1, "owner": "Ann"}], 2)
        Instance([{"id": "a", "size": 1, "need": {"disk": 1}}], 2)
    assert ["if 'need' is meant as \"needs\"" in str(warning) for warning in told] == [True]


def test_two_spellings_of_a_zone_get_a_warning_but_can_be_stored():
    with collected_warnings() as told:
        instance = read(**with_machine(labels={"zone": "East "}))
        assert from_stored(instance.to_json()) == instance
    assert [warning.code for warning in told] == ["near_labels"]


def test_a_need_that_nothing_limits_gets_a_warning():
    with collected_warnings() as told:
        assert read(**with_job(needs={"gpu": 1})).resources[1].capacities == (None, None)
    assert [warning.code for warning in told] == ["unlimited_resource"]


def test_each_change_alters_just_its_own_field():
    instance = read()
    assert changes.pinned(instance, {0: None, 2: 1}).jobs[::2] == (
        replace(instance.job(0), pin=None),
        replace(instance.job(2), pin="B"),
    )
    assert changes.pinned_by_name(instance, {"c": "B"}) == changes.pinned(instance, {2: 1})
    assert changes.allowed(instance, 1, 0).job(1) == replace(instance.job(1), machines=None)
    assert changes.allowed(instance, 1, 0, Fraction(1, 2)).job(1).sizes == {"A": 0.5, "B": 12}
    fields = {"max_load": None, "max_jobs": 2, "capacity": None, "labels": {"rack": "r1"}}
    changed = changes.with_machines(instance, {0: fields, 1: {"capacity": {"disk": 7, "cores": 2}}})
    assert changed.machine(0) == replace(
        instance.machine(0), **fields | {"labels": {"rack": "r1", "zone": "east"}}
    )
    assert changed.machine(1).capacity == {"cores": 2, "disk": 7}
    assert from_stored(changed.to_json()) == changed
    assert changes.with_max_cost(instance, None) == read(max_cost=None)
    assert changes.with_current(instance, {"d": "B", "z": "A"}).current == (None, "A", "gone", "B")
    assert changes.with_current(instance, {"d": "B"}).cost_unit == Fraction(1, 10)
    larger = changes.with_machine_like(instance, 0, "C")
    assert larger.machine(2) == replace(instance.machine(0), id="C")
    assert (larger.job(0).sizes["C"], larger.job(1).costs, larger.eligible(0)) == (
        6,
        {"A": 1.5, "C": 1.5},
        (0,),
    )
    assert changes.selection(larger, machines=[0, 1]) == instance


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda instance: changes.pinned(instance, {1: 0}), "wrong_pin"),
        (lambda instance: changes.pinned_by_name(instance, {"z": "A"}), "unknown_job"),
        (lambda instance: changes.pinned_by_name(instance, {"a": "Z"}), "unknown_machine"),
        (lambda instance: changes.selection(instance, machines=[1]), "no_machine"),
        (lambda instance: changes.selection(instance, machines=[0]), "no_machine"),
        (lambda instance: changes.with_machine_like(instance, 0, "B"), "repeated_id"),
    ],
)
def test_an_impossible_change_is_refused(change, code):
    with pytest.raises(InputError) as raised:
        change(read())
    assert raised.value.code == code


def test_a_changed_instance_equals_what_its_json_reads_back_as():
    rng, instance = random.Random(1), read()
    for step in range(300):
        jobs, machines = range(len(instance.job_ids)), range(len(instance.machines))
        job, machine = rng.choice(jobs), rng.choice(machines)
        change, *arguments = rng.choice(
            [
                (changes.allowed, job, machine, rng.choice([None, 0, 9, Fraction(1, 4)])),
                (changes.pinned, {job: rng.choice([None, *instance.unpinned.eligible(job)])}),
                (changes.with_machine_like, machine, f"m{step}"),
                (changes.with_machines, {machine: {"capacity": {"disk": rng.choice([None, 1])}}}),
                (partial(changes.selection, machines=[at for at in machines if at != machine]),),
            ]
        )
        try:
            instance = change(instance, *arguments)
        except InputError:
            continue
        some = changes.selection(instance, jobs=rng.sample(jobs, 3))
        for changed in instance, some:
            assert from_stored(changed.to_json()) == changed
