"""Sizes by machine, speeds and rules in the model and in its canonical JSON."""

import json
from fractions import Fraction

import pytest

from tightspan import InputError, Instance, Job, Machine
from tightspan.canonical import read_canonical
from tightspan.exact import dumps

DOCUMENT = {
    "name": "rules",
    "machines": ["A", {"id": "B", "speed": 1.5, "load": 2, "max_jobs": 3}],
    "jobs": [
        {"id": "a", "size": 3},
        {"id": "b", "sizes": {"A": 4.5, "B": 6}},
        {"id": "c", "size": 1.5, "machines": ["A"]},
    ],
    "together": [["a", "b"]],
    "apart": [["a", "c"]],
}
PLAIN = '{"name": "n", "machines": ["A", "B"], "jobs": [{"id": "a", "size": 2.5, "machines": ["B"]}, %s]}'


def test_the_json_of_an_instance_with_every_rule_reads_back():
    instance = Instance(**DOCUMENT)
    assert json.loads(instance.to_json()) == DOCUMENT
    assert Instance.from_json(instance.to_json()) == instance


def test_jobs_and_machines_go_in_and_come_out_as_objects():
    instance = Instance(**DOCUMENT)
    assert instance.job(1) == Job("b", sizes={"A": 4.5, "B": 6})
    assert instance.machine(1) == Machine("B", speed=1.5, load=2, max_jobs=3)
    rules = {key: DOCUMENT[key] for key in ("name", "together", "apart")}
    assert Instance(instance.jobs, map(instance.machine, range(2)), **rules) == instance


def test_fields_that_say_nothing_leave_an_instance_plain():
    spelt_out = Instance([Job("a", sizes={"A": 2, "B": 2})], [Machine("A"), Machine("B")], apart=[["a"]])
    assert spelt_out.is_plain
    assert spelt_out.to_json() == Instance({"a": 2}, ["A", "B"]).to_json()


@pytest.mark.parametrize(
    ("target", "bound"), [(0, 2), (2, 3), (3, 4), (4, Fraction(9, 2)), (Fraction(9, 2), 5)]
)
def test_the_next_makespan_follows_each_machines_load_and_speed(target, bound):
    assert Instance(**DOCUMENT).next_makespan(target) == bound


def test_a_value_that_no_decimal_holds_has_17_digits_or_is_a_ratio():
    assert dumps([Fraction(10, 3), Fraction(1, 8)]) == "[3.3333333333333333, 0.125]"
    assert dumps([Fraction(10, 3), Fraction(1, 8)], ratios=True) == '["10/3", 0.125]'


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"machines": ["A", {"id": "B", "speed": 0}]}, "machine 'B' has the speed 0"),
        ({"machines": ["A", {"id": "B", "load": -1}]}, "machine 'B' has the load -1"),
        ({"machines": ["A", {"id": "B", "max_jobs": 1.5}]}, "give a whole number"),
        ({"apart": [["a", "z"]]}, "apart group 1: there is no job 'z'"),
        ({"together": [["a", "b"], ["c", "c"]]}, "together group 2: job 'c' is listed twice"),
        ({"together": ["a", "b"]}, "not a list of ids"),
        ({"jobs": [{"id": "a", "size": 1, "sizes": {"A": 2}}]}, "has both"),
        ({"jobs": [{"id": "a", "sizes": {"A": 2, "B": -1}}]}, "negative size"),
        ({"jobs": [{"id": "a", "sizes": {"A": 2, "C": 1}}]}, "unknown machine 'C'"),
    ],
)
def test_a_bad_rule_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        Instance(**DOCUMENT | change)


def test_the_quick_reader_agrees_with_the_careful_one():
    text = PLAIN % '{"id": "b", "size": 4}'
    assert vars(read_canonical(text)) == vars(Instance(**json.loads(text)))


@pytest.mark.parametrize(
    "job",
    [
        '{"id": "a", "size": 4}',
        '{"id": "b", "size": -4}',
        '{"id": "b", "size": true}',
        '{"id": "b", "size": 4, "size": 5}',
        '{"id": "b", "size": 4, "machines": []}',
        '{"id": "b", "size": 4, "machines": "AB"}',
        '{"id": "b", "size": 4, "machines": ["C"]}',
        '{"id": "b", "size": 1e200}',
        '{"id": "", "size": 4}',
    ],
)
def test_the_quick_reader_lets_no_fault_through(job):
    with pytest.raises(InputError):
        Instance.from_json(PLAIN % job)
