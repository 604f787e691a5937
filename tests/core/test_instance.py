import json
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from tightspan import InputError, Instance

MACHINES = ["A", "B"]
EXPECTED = Instance([{"id": "0", "size": 3, "machines": ["A"]}, {"id": "1", "size": 2.5}], MACHINES)


@pytest.mark.parametrize(
    ("jobs", "eligible"),
    [
        ([("0", 3, ["A"]), ("1", 2.5)], None),
        ([{"size": 3, "machines": "A"}, {"size": "2.5", "machines": ("B", "A", "B")}], None),
        ({0: (3, {"A"}), 1: {"size": Decimal("2.50")}}, None),
        ({"0": 3, "1": Fraction(5, 2)}, {0: ["A"]}),
        ((size for size in (3, 2.5)), [["A"], None]),
        ([3, 2.5], [[True, False], [True, True]]),
        (np.array([3, 2.5]), np.array([[1, 0], [1, 1]])),
        (np.array([3, 2.5], dtype=np.float32), [np.array(["A"]), np.array(MACHINES)]),
    ],
)
def test_many_ways_to_say_the_same(jobs, eligible):
    instance = Instance(jobs, np.array(MACHINES), eligible=eligible)
    assert instance == EXPECTED
    assert hash(instance) == hash(EXPECTED)


def test_sizes_are_multiples_of_their_common_divisor():
    instance = Instance([0.1, 0.2, np.float32(0.3), 0], 2)
    assert (instance.unit, instance.units) == (Fraction(1, 10), (1, 2, 3, 0))
    assert Instance(np.array([2**63 + 1], dtype=np.uint64), 1).size(0) == 2**63 + 1
    assert Instance([0, 0], 1).unit == Instance([], []).unit == 1


def test_counted_machines_are_known_by_their_numbers():
    by_number = Instance([1, 2], 3, eligible=[[0, 2], np.array([1])])
    assert by_number.machine_sets == ((0, 2), (1,))
    assert Instance([1, 2], eligible=np.array([[True, False, True], [False, True, False]])) == by_number


def test_jobs_share_their_sets_of_machines():
    most = list(range(1, 3000))
    instance = Instance([(job, 1, most if job % 2 else None) for job in range(5000)], 3000)
    assert list(map(len, instance.machine_sets)) == [3000, 2999]


def test_it_survives_json_and_pickle():
    assert Instance(**json.loads(EXPECTED.to_json())) == pickle.loads(pickle.dumps(EXPECTED)) == EXPECTED
    assert Instance([3, 2.5], MACHINES) != EXPECTED


def test_it_cannot_be_changed():
    with pytest.raises(AttributeError):
        EXPECTED.name = "other"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"jobs": [1]}, "machines=N"),
        ({"jobs": [1], "machines": 0}, "count of at least 1"),
        ({"jobs": [1], "machines": "AB"}, "list of names"),
        ({"jobs": [1], "machines": 10**10}, "limit"),
        ({"jobs": [1], "machines": [""]}, "empty name"),
        ({"jobs": [1], "machines": 1, "name": "a\0"}, "NUL"),
        ({"jobs": "jobs.csv", "machines": 1}, "list of jobs"),
        ({"jobs": np.ones((2, 2)), "machines": 2}, "list of jobs"),
        ({"jobs": np.array([np.nan]), "machines": 1}, "not finite"),
        ({"jobs": [Fraction(1, 3)], "machines": 1}, "round it"),
        ({"jobs": [10**5000], "machines": 1}, "digits"),
        ({"jobs": [1, 2], "machines": 2, "eligible": [[0]]}, "1 rows for 2 jobs"),
        ({"jobs": [1], "machines": 3, "eligible": [[True, False]]}, "not a mask for 3"),
        ({"jobs": [1], "machines": 2, "eligible": [[0, 1]]}, "booleans"),
        ({"jobs": [1], "machines": 2, "eligible": [[False, False]]}, "no machine"),
        ({"jobs": [1], "machines": 2, "eligible": {"x": [0]}}, "unknown jobs"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(InputError, match=words):
        Instance(**arguments)
