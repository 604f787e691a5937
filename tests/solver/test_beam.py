"""The beam search and its parts, against enumeration and on packings with no room to spare."""

import itertools
import math

import numba
import numpy as np
import pytest

from support import stages
from tightspan import Instance
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.beam import fillings
from tightspan.solver.beam.entropy import EntropyModel
from tightspan.solver.beam.fillings import FILLINGS, make_knapsack
from tightspan.solver.beam.order import machine_order
from tightspan.solver.beam.stage import BeamSearch
from tightspan.solver.runtime.jit import NONE
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.stage import share_of
from tightspan.solver.state.subproblems import with_a_set_for_each_job


@numba.njit
def call_fill(knapsack, items, room, max_waste, waste_price):
    """Only compiled code can call a helper."""
    return fillings.fill(knapsack, items, room, max_waste, waste_price)


def attempt(part, target, seed=0):
    problem, rng = with_a_set_for_each_job(part.problem), np.random.default_rng(seed)
    steps = BeamSearch().attempt(part, problem, target, 3e7, rng)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value[:2]


@pytest.mark.parametrize("shape", [("planted", 900, 60), ("locality", 1200, 60), ("dense", 500, 120)])
def test_it_reaches_the_mean_load(shape):
    instance = generate(*shape)
    part = stages.start(instance, work=5)
    assert part.value > part.bound
    incumbent = stages.run(part, itertools.takewhile(lambda _: part.value > part.bound, run(part)))
    assert incumbent.value == incumbent.lower_bound
    assert all(machine in instance.eligible(job) for job, machine in enumerate(incumbent.machine_of))


def run(part):
    return BeamSearch().run(part, stages.context())


@pytest.mark.parametrize("seed", range(25))
def test_on_tiny_instances_it_meets_the_optimum_and_nothing_below(seed):
    rng, names = np.random.default_rng(seed), list("ABCD")
    sizes = rng.choice([0, 1, 3, 7, 20, 10 ** int(rng.integers(1, 17))], 6).tolist()
    jobs = [
        (f"j{k}", size, rng.choice(names, 2, replace=False).tolist()) for k, size in enumerate([5, *sizes])
    ]
    machines = [{"id": name, "speed": int(rng.integers(1, 3))} for name in names] if seed % 2 else names
    part = stages.start(Instance(jobs, machines=machines), work=100)
    problem = part.problem
    options = [problem.pair_machine[problem.pair_set == own] for own in problem.set_of_job]
    optimum = min(problem.makespan(np.array(choice)) for choice in itertools.product(*options))

    machine_of, unfilled = attempt(part, optimum)
    assert (unfilled, problem.makespan(machine_of)) == (0, optimum)
    machine_of, unfilled = attempt(part, optimum - 1)
    assert unfilled > 0
    assert all(machine == NONE or machine in own for machine, own in zip(machine_of, options, strict=True))


@pytest.mark.parametrize("seed", range(10))
def test_the_fillings_are_the_best_subsets_that_waste_little(seed):
    rng, knapsack = np.random.default_rng(seed), make_knapsack(6, core=6)
    knapsack.size[:], knapsack.value[:] = rng.integers(0, 30, 6), rng.normal(size=6)
    subsets = np.array(list(itertools.product([0, 1], repeat=6)))
    size, value = subsets @ knapsack.size, subsets @ (knapsack.value + 0.2 * knapsack.size)
    expected = np.sort(value[(size <= 45) & (size >= 35)])[::-1][:FILLINGS]
    found, _, _ = call_fill(knapsack, 6, 45, 10, 0.2)
    assert knapsack.best_value[:found] == pytest.approx(expected)


def test_the_prices_leave_each_machine_the_room_that_they_state():
    problem = with_a_set_for_each_job(stages.start(generate("locality", 200, 20)).problem)
    size = problem.size[problem.pair_set] / problem.size.mean()
    model = EntropyModel(problem, size, 0 * size, np.full(20, 10.1), np.ones(20))
    price, chance = model.solve(np.ones(20), Budget(math.inf))
    assert np.bincount(problem.pair_set, chance) == pytest.approx(1)
    assert model.by_machine(size * chance) + 1 / price == pytest.approx(10.1, abs=0.1)


def test_machines_along_a_line_are_filled_from_one_end_to_the_other():
    names = [f"m{number}" for number in np.random.default_rng(0).permutation(30)]
    instance = Instance(
        [(left, 1, [left, right]) for left, right in itertools.pairwise(names)], sorted(names)
    )
    problem = with_a_set_for_each_job(stages.start(instance).problem)
    order = machine_order(problem, np.random.default_rng(0), Budget(math.inf))
    assert [instance.machines[machine] for machine in order] in (names, names[::-1])


def test_it_gives_up_where_it_never_comes_near():
    part = stages.start(generate("graph", 600, 200), work=3)
    stages.run(part, run(part))
    assert part.budget.ticks < part.budget.max_ticks / 2


def test_it_leaves_identical_machines_and_rules_to_other_stages():
    assert not BeamSearch().share(stages.start(generate("identical", 400, 20), work=10))
    jobs = [(f"j{job}", 1 + job, [f"m{job % 7}", f"m{7 + job % 3}"]) for job in range(200)]
    capped = [{"id": f"m{machine}", "max_jobs": 21} for machine in range(10)]
    assert BeamSearch().share(stages.start(Instance(jobs), work=10))
    assert not share_of(BeamSearch(), stages.start(Instance(jobs, capped), work=10))


def test_it_leaves_out_a_part_in_which_one_machine_may_run_very_many_jobs():
    def part(hubs):
        jobs = [(f"j{job}", 1 + job, [f"m{job % 50}", f"hub{job % hubs}"]) for job in range(1500)]
        return stages.start(Instance(jobs), work=100)

    assert BeamSearch().share(part(hubs=10))
    assert not BeamSearch().share(part(hubs=1))
