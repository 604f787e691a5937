"""The complete search for a few jobs on identical machines."""

import random
from itertools import combinations, product

import numpy as np
import pytest

import tightspan
from support import stages
from tightspan import Instance
from tightspan.solver.partitioning.stage import Partitioning
from tightspan.solver.partitioning.subsets import Halves
from tightspan.solver.state.budget import Budget


def identical(sizes, machines):
    names = [f"m{machine}" for machine in range(machines)]
    return Instance([(f"j{job}", size, names) for job, size in enumerate(sizes)])


def test_the_halves_list_just_the_sets_in_a_range():
    sizes = random.Random(0).sample(range(1, 1000), 11)
    found = Halves(np.array(sizes), 2100, Budget(60)).within(2000, 2100, 10_000)
    sets = (jobs for count in range(12) for jobs in combinations(range(11), count))
    expected = [jobs for jobs in sets if 2000 <= sum(sizes[job] for job in jobs) <= 2100]
    assert sorted(found.mask) == sorted(sum(1 << job for job in jobs) for jobs in expected)


@pytest.mark.parametrize("seed", range(24))
def test_it_ends_at_the_optimum_of_enumeration(seed):
    rng = random.Random(seed)
    machines = 2 + seed % 3
    sizes = [rng.randint(1, rng.choice([9, 10**12])) for _ in range(rng.randint(machines + 1, 8))]
    optimum = min(
        np.bincount(machine_of, sizes).max() for machine_of in product(range(machines), repeat=len(sizes))
    )
    part = stages.start(identical(sizes, machines))
    incumbent = stages.run(part, Partitioning().run(part, stages.context()))
    assert incumbent.lower_bound <= incumbent.value == optimum


def test_a_partition_of_long_numbers_is_proven_optimal():
    rng = random.Random(1)
    instance = identical([rng.randrange(10**13) for _ in range(32)], 2)
    result = tightspan.solve(instance, 600, gap=0, work_limit=2)
    assert (result.status, result.certificate.source) == ("optimal", "subset_sum")
    tightspan.verify(instance, result)
