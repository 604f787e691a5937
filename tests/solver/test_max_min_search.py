"""Asadpour, Feige and Saberi's search gives every machine a quarter of a target, or refutes it."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import tightspan
from tightspan import Instance, Machine
from tightspan.checker import proven_upper_bound
from tightspan.result_parts import Iterations
from tightspan.solver.local_search.max_min import MaxMinSearch
from tightspan.solver.state.objectives import MaxMin
from tightspan.solver.state.proof import Numbering
from tightspan.solver.state.translation import Translation


def scarce(seed, machines=(2, 12), scale=1):
    """Fat and thin jobs for a target of 40, too few to serve each machine from its first choice."""
    rng = random.Random(seed)
    names = [f"m{machine}" for machine in range(rng.randint(*machines))]
    sizes = [
        rng.randint(*rng.choice([(0, 9), (1, 9), (1, 4), (10, 60)]))
        for _ in range(rng.randint(2, 3) * len(names))
    ]
    jobs = [
        (
            f"j{job}",
            size * scale + rng.randrange(scale),
            rng.sample(names, min(rng.randint(1, 4), len(names))),
        )
        for job, size in enumerate(sizes)
    ]
    return Instance(
        jobs, [Machine(name, load=rng.choice([0, 0, 3, 11]) * scale * (seed % 2)) for name in names]
    )


def best_lowest_load(instance):
    plans = product(*map(instance.eligible, range(len(instance.job_ids))))
    return max(
        min(
            instance.end_time(
                machine, sum(units for units, at in zip(instance.units, plan, strict=True) if at == machine)
            )
            for machine in range(len(instance.machines))
        )
        for plan in plans
    )


def test_each_run_serves_every_machine_or_ends_with_a_proof():
    outcomes, rearranged = set(), 0
    for seed, wanted in product(range(250), (13, 26, 40)):
        instance = scarce(seed, (6, 14), scale := 10**7 if seed % 10 == 0 else 1)
        objective = MaxMin(Translation(instance))
        problem, load = objective.problem, objective.translation.to_search(wanted * scale)
        search = MaxMinSearch(problem, -load)
        while search.is_running:
            search.advance(10**9)
        outcomes.add(search.is_stuck)
        if search.is_stuck:
            numbering = Numbering(np.arange(problem.jobs), np.arange(problem.machines), problem.side.origin)
            certificate, _ = objective.certificate(search.proof(), numbering)
            assert proven_upper_bound(instance, certificate) < objective.translation.to_user(load)
            continue
        ends = problem.offset.copy()
        for job, machine in enumerate(search.machine_of().tolist()):
            if machine >= 0:
                assert machine in instance.eligible(job)
                ends[machine] += problem.size[job] * problem.pace[machine]
        assert 4 * ends.min() >= load
        search.add_counts_to(counts := Iterations())
        rearranged += counts.moves > problem.machines
    assert outcomes == {True, False} and rearranged > 20


@pytest.mark.parametrize("method", ["paper", "local-search"])
@pytest.mark.parametrize("seed", range(12))
def test_the_methods_reach_a_quarter_of_a_bound_that_enumeration_confirms(method, seed):
    instance = scarce(seed, machines=(2, 3))
    result = tightspan.solve(instance, method=method, objective="max-min", gap=0)
    tightspan.verify(instance, result)
    assert (
        Fraction(result.upper_bound, 4) <= result.min_load <= best_lowest_load(instance) <= result.upper_bound
    )
    assert result.local_search.min_load == result.min_load


def test_the_method_paper_solves_the_lp_through_cvxpy_and_counts_its_steps():
    instance = Instance(dict(zip("abcdefg", (13, 13, 13, 9, 9, 5, 1), strict=True)), 4)
    result = tightspan.solve(instance, method="paper", objective="max-min", gap=0)
    assert result.iterations.cvxpy_solves and result.iterations.local_search >= result.iterations.moves >= 4
    assert result.upper_bound == best_lowest_load(instance)


def test_a_target_gets_a_quarter_or_a_certificate():
    instance = Instance([("a", 40, ["A", "B"]), ("b", 8, ["B"])])
    served = tightspan.solve(instance, method="paper", objective="max-min", target=8)
    refuted = tightspan.solve(instance, method="paper", objective="max-min", target=40)
    tightspan.verify(instance, refuted)
    assert served.min_load >= 2 and refuted.upper_bound < 40


def test_a_trace_names_the_bundles():
    instance = Instance(
        [
            ("a", 9, ["A", "B"]),
            ("b", 9, ["A", "C"]),
            ("c", 9, ["C", "D"]),
            ("d", 9, ["D", "B"]),
            ("e", 1, ["D"]),
        ]
    )
    lines = []
    tightspan.solve(instance, method="local-search", objective="max-min", target=9, on_trace=lines.append)
    assert lines[0].startswith("target 9") and "A takes a (9)" in lines
