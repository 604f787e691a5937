"""Slow, plain answers to hold the solver against, and small instances to ask them about."""

import random
from itertools import combinations, count, product

import numpy as np
from scipy.optimize import linprog

from tightspan import Instance


def gap_three_halves():
    """The configuration-LP is feasible at 2, but the optimum is 3."""
    left = [(job, 1, ["A", "B"]) for job in "abc"]
    right = [(job, 1, ["C", "D"]) for job in "def"]
    return Instance([*left, ("big", 2, ["B", "C"]), *right], list("ABCD"))


def random_instance(seed, jobs=(1, 8), machines=(1, 4), sizes=(1, 30), eligible=(1, 3)):
    """Each argument is a range; `sizes` may also be a function of the random generator."""
    rng = random.Random(seed)
    names = [f"m{machine}" for machine in range(rng.randint(*machines))]
    size = sizes if callable(sizes) else lambda rng: rng.randint(*sizes)
    rows = [
        (f"j{job}", size(rng), rng.sample(names, min(rng.randint(*eligible), len(names))))
        for job in range(rng.randint(*jobs))
    ]
    return Instance(rows, names)


def optimum(instance):
    """By trying every assignment."""

    def makespan(machines):
        loads = [0] * len(instance.machines)
        for size, machine in zip(instance.units, machines, strict=True):
            loads[machine] += size
        return max(loads, default=0)

    return min(map(makespan, product(*map(instance.eligible, range(len(instance.units)))))) * instance.unit


def lp_optimum(instance):
    """OPT*, from an LP that lists every configuration."""
    start = max(*instance.units, sum(instance.units) // len(instance.machines))
    return next(target for target in count(start) if _lp_is_feasible(instance, target)) * instance.unit


def _lp_is_feasible(instance, target):
    jobs, machines, columns = len(instance.units), len(instance.machines), []
    for machine in range(machines):
        candidates = [job for job in range(jobs) if machine in instance.eligible(job)]
        for length in range(len(candidates) + 1):
            for chosen in combinations(candidates, length):
                if sum(instance.units[job] for job in chosen) <= target:
                    column = np.zeros(jobs + machines)
                    column[list(chosen)], column[jobs + machine] = -1, 1
                    columns.append(column)
    limits = [-1] * jobs + [1] * machines
    return linprog(np.zeros(len(columns)), A_ub=np.array(columns).T, b_ub=limits).status == 0
