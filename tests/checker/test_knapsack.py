import random
from fractions import Fraction

import numpy as np
import pytest

from tightspan import Instance
from tightspan.checker import choices, halves, knapsack, search
from tightspan.checker.arrays import Rows, integers
from tightspan.checker.budget import CheckBudget
from tightspan.checker.items import Items, Knapsacks

METHODS = {
    "table": (10**30, 10**30, 10**9, 0),
    "reduction and table": (0, 10**30, 10**9, 0),
    "reduction and search": (0, 0, 0, 0),
    "every relaxation": (0, 0, 10**9, 0),
    "halves": (10**30, 0, 0, 10**6),
    "reduction and halves": (0, 0, 0, 10**6),
}


def budget():
    return CheckBudget(Instance([]), 0)


def free_of_charge(construct):
    """The search gets a share of the method's cost first, and would settle these small knapsacks."""

    def constructed(self, *arguments):
        construct(self, *arguments)
        self.cost = 0

    return constructed


def as_items(rows):
    """Rows of (weight, value, jobs, groups)."""
    rows = sorted(rows, key=lambda row: Fraction(row[0], row[1]))
    weight, value, jobs, groups = zip(*rows, strict=True)
    columns = map(integers, (weight, value, jobs))
    return Items(np.zeros(len(rows), np.int64), *columns, Rows.of([sorted(own) for own in groups]))


def best_value(rows, capacity, max_jobs):
    sets = [(0, 0, 0, frozenset())]
    for weight, value, jobs, groups in rows:
        sets += [
            (w + weight, v + value, k + jobs, used | groups)
            for w, v, k, used in sets
            if w + weight <= capacity and k + jobs <= max_jobs and not used & groups
        ]
    return max(value for _, value, _, _ in sets)


def random_knapsack(rng, weight_scale, value_scale):
    most_groups, slope = rng.choice([0, 1, 1, 2]), rng.choice([0, 3])

    def row():
        weight = rng.randint(0, 20)
        value = (slope * weight + rng.randint(1, 9)) * value_scale + rng.randrange(value_scale)
        groups = set(rng.sample(range(5), rng.randint(0, most_groups)))
        return weight * weight_scale + rng.randrange(weight_scale), value, rng.choice([1, 1, 1, 2, 3]), groups

    kinds = [row() for _ in range(rng.randint(1, 11))]
    rows = rng.choice([kinds, rng.choices(kinds[:3], k=11)])
    return rows, rng.choice([rng.randint(0, 70), 10**6]) * weight_scale, rng.choice([0, 2, 3, 5, 40])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("weight_scale", "value_scale"), [(1, 1), (1, 2**26), (1, 2**57), (2**57, 2**70)])
def test_each_method_is_exact(monkeypatch, method, weight_scale, value_scale):
    small, large, memory, sets = METHODS[method]
    monkeypatch.setattr(halves, "MAX_SETS", sets)
    if sets:
        monkeypatch.setattr(
            halves.MeetInTheMiddle, "__init__", free_of_charge(halves.MeetInTheMiddle.__init__)
        )
    monkeypatch.setattr(knapsack, "SMALL_TABLE_STEPS", small)
    monkeypatch.setattr(knapsack, "LARGE_TABLE_STEPS", large)
    monkeypatch.setattr(choices, "MAX_TABLE_BYTES", memory)
    rng = random.Random(method)
    for _ in range(60):
        rows, capacity, max_jobs = random_knapsack(rng, weight_scale, value_scale)
        best = best_value(rows, capacity, max_jobs)
        assert not knapsack.exceeds(as_items(rows), capacity, max_jobs, best, budget())
        assert not best or knapsack.exceeds(as_items(rows), capacity, max_jobs, best - 1, budget())


@pytest.mark.parametrize("scale", [1, 2**27, 2**57])
def test_the_search_answers_each_knapsack_of_a_list(monkeypatch, scale):
    monkeypatch.setattr(search, "NODES_PER_ROUND", 16)
    rng = random.Random(scale)
    for _ in range(40):
        rows = random_knapsack(rng, scale, scale)[0]
        limits = [(rng.randint(0, 60) * scale, rng.randint(0, 8)) for _ in range(6)]
        asked = [(0, *own, max(best_value(rows, *own) - rng.randint(0, 1), 0)) for own in limits]
        knapsacks = Knapsacks(*map(integers, zip(*asked, strict=True)))
        answers = search.search(as_items(rows), knapsacks, np.full(6, 10**12), budget())
        assert answers.tolist() == [best_value(rows, *own[1:3]) > own[3] for own in asked]


def test_more_groups_than_a_machine_word_has_bits_are_all_kept():
    rows = [(1, 1, 1, {pair}) for pair in range(100) for _ in range(2)]
    for limit, exceeded in (100, None), (99, 0):
        knapsacks = Knapsacks(*map(integers, ([0], [10**40], [200], [limit])))
        assert knapsack.first_exceeded(as_items(rows), knapsacks, budget()) == exceeded
