"""Belief propagation, against the sums that enumeration finds."""

import math
from itertools import product

import numpy as np
import pytest
from tests.support import stages

import tightspan
from tightspan import Instance, Job, Machine
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.beliefs.constraints import Constraints, make_graph, on_rules
from tightspan.solver.beliefs.propagation import Propagation
from tightspan.solver.beliefs.stage import BeliefSearch
from tightspan.solver.methods.auto import offer_cheap_bounds
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import MaxMin
from tightspan.solver.state.part import Part
from tightspan.solver.state.schedule import greedy
from tightspan.solver.state.subproblems import with_a_set_for_each_job
from tightspan.solver.state.translation import Translation


@pytest.mark.parametrize("is_minimum", [False, True])
@pytest.mark.parametrize("tolerance", [math.inf, 0.1], ids=["by table", "by subsets"])
def test_under_one_constraint_the_beliefs_are_the_exact_marginals(is_minimum, tolerance):
    tightspan.solver.warm_up()
    sizes, limit, rng = np.array([3, 4, 5, 7, 8, 2]), 13, stages.rng()
    problem = with_a_set_for_each_job(Translation(Instance(sizes.tolist(), 2)).problem)
    on_first = Constraints(
        0 * sizes,
        problem.set_start[:-1],
        sizes,
        np.array([limit]),
        is_minimum,
        stiffness=30,
        tolerance=tolerance,
    )
    run = Propagation(make_graph(problem, [on_first]), np.zeros(1), rng)
    list(run.run_round(0.0, Budget(math.inf)))
    sets = np.array(list(product([0, 1], repeat=len(sizes))))
    sets = sets[sets @ sizes >= limit if is_minimum else sets @ sizes <= limit]
    weight = run.beliefs.weight
    assert weight[::2] / (weight[::2] + weight[1::2]) == pytest.approx(sets.mean(axis=0), abs=1e-3)


def test_sizes_that_a_coarse_table_would_confuse_are_told_apart():
    tightspan.solver.warm_up()
    sizes = np.array([5000, 5001, 4999])
    problem = with_a_set_for_each_job(Translation(Instance(sizes.tolist(), 2)).problem)
    on_first = Constraints(0 * sizes, problem.set_start[:-1], sizes, np.array([10_000]), tolerance=0.1)
    run = Propagation(make_graph(problem, [on_first]), np.zeros(1), stages.rng())
    list(run.run_round(0.0, Budget(math.inf)))
    weight = run.beliefs.weight
    assert weight[::2] / (weight[::2] + weight[1::2]) == pytest.approx([2 / 6, 2 / 6, 3 / 6], abs=1e-3)


def test_the_constraints_on_rules_admit_just_the_schedules_that_keep_them():
    jobs = [Job(f"j{job}", 1, needs={"disk": job + 1}) for job in range(5)]
    machines = [
        Machine(f"m{at}", min_jobs=1, capacity={"disk": 7}, labels={"zone": f"z{at // 2}"}) for at in range(3)
    ]
    spread = [{"jobs": ["j0", "j1"], "over": "zone"}]
    instance = Instance(jobs, machines, apart=[["j1", "j3"]], spread=spread)
    problem, verdicts = with_a_set_for_each_job(Translation(instance).problem), set()
    graph = make_graph(problem, on_rules(problem))
    for machine_of in map(np.array, product(range(3), repeat=5)):
        sums = np.add.reduceat(
            graph.size * np.isin(graph.pair, problem.pairs_of(machine_of)), graph.start[:-1]
        )
        is_kept = np.where(graph.is_minimum, sums >= graph.limit, sums <= graph.limit).all()
        assert is_kept == problem.allows(machine_of)
        verdicts.add(is_kept)
    assert verdicts == {False, True}


def test_under_max_min_it_closes_most_of_the_greedy_gap():
    incumbent = Incumbent(MaxMin(Translation(generate("locality", 250, 50))), Budget(math.inf, 0.4))
    incumbent.offer_schedule(greedy(incumbent.problem))
    offer_cheap_bounds(part := Part.whole(incumbent))
    greedy_gap = part.value - part.bound
    stages.run(part, BeliefSearch().run(part, stages.context()))
    assert part.value - part.bound < greedy_gap / 5
