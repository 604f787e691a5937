"""Rules that cannot bind, rules that hardly bind, and rules that leave no plan."""

import random
from itertools import product

import numpy as np
import pytest

from tightspan import InputError, Instance, Job, Machine, solve, verify
from tightspan.solver.improve.descent import Descent
from tightspan.solver.methods.portfolio import search
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.features import Feature, features_of
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.nested import Window
from tightspan.solver.state.objectives import Makespan
from tightspan.solver.state.part import Part
from tightspan.solver.state.rules import RuleTranslation
from tightspan.solver.state.stage import Context, share_of
from tightspan.solver.state.translation import Translation

JOBS = [
    Job("a", 3, ["A"], needs={"disk": 2}, costs={"A": 1}),
    Job("b", 4, ["B", "C"], needs={"disk": 2}),
    Job("c", 5, needs={"disk": 2}),
]


def machines(disk=10, **limits):
    return [Machine(name, capacity={"disk": disk}, labels={"zone": "east"}, **limits) for name in "ABC"]


@pytest.mark.parametrize(
    "feature, idle, binding",
    [
        (Feature.JOB_CAPS, {"machines": machines(max_jobs=2)}, {"machines": machines(max_jobs=1)}),
        (Feature.MAX_LOAD, {"machines": machines(max_load=9)}, {"machines": machines(max_load=8)}),
        (Feature.RESOURCES, {"machines": machines(disk=4)}, {"machines": machines(disk=3)}),
        (Feature.APART, {"apart": [["a", "b"]]}, {"apart": [["a", "c"]]}),
        (
            Feature.SIDE_ROWS,
            *({"spread": [{"jobs": ["a", "b"], "over": "zone", "max_jobs": k}]} for k in (2, 1)),
        ),
        (Feature.BUDGET, {"max_cost": 1}, {"max_cost": 0}),
    ],
)
def test_a_rule_is_dropped_just_if_it_cannot_bind(feature, idle, binding):
    problems = [
        Translation(Instance(JOBS, **{"machines": machines()} | rule)).problem for rule in (idle, binding)
    ]
    assert list(map(features_of, problems)) == [Feature(0), feature]


@pytest.mark.parametrize("limit", [{"max_jobs": 99}, {"max_load": 70}])
def test_the_local_search_runs_under_a_limit_that_no_good_plan_meets(limit):
    jobs = [(str(job), 5 + job % 7, ["A", "B", "C"]) for job in range(20)]
    assert (
        solve(
            Instance(jobs, [Machine(name, **limit) for name in "ABC"]), 600, work_limit=1
        ).iterations.local_search
        > 0
    )


@pytest.mark.parametrize("seed", range(3))
def test_thirty_jobs_on_two_machines_are_proven_with_an_apart_pair(seed):
    rng = random.Random(seed)
    jobs = [(str(job), rng.randrange(10**12), ["A", "B"]) for job in range(30)]
    free = solve(Instance(jobs), 600, gap=0, work_limit=0.2).assignment
    other = next(job for job in free if free[job] != free["0"])
    assert solve(Instance(jobs, apart=[["0", other]]), 600, gap=0, work_limit=0.2).status == "optimal"


def test_a_stage_does_not_run_on_a_feature_that_it_has_not_declared():
    incumbent = Incumbent(Makespan(Translation(Instance(JOBS, machines(max_jobs=1)))), Budget(600))
    part, stage = Part.whole(incumbent, np.arange(3)), Descent()
    assert share_of(stage, part) > 0
    stage.supports &= ~Feature.JOB_CAPS
    assert share_of(stage, part) == 0


def test_a_new_kind_of_rule_needs_only_its_translation(monkeypatch):
    """At most one long job on A. The checker does not know the rule, so the search runs in a window."""
    sizes, usual = [70, 65, 61, 50, 50, 48, 47], RuleTranslation._binding_dimensions
    is_long = [int(size > 60) for size in sizes]
    monkeypatch.setattr(
        RuleTranslation,
        "_binding_dimensions",
        lambda self: [*usual(self), self._dimension(None, is_long, [1, 2])],
    )
    instance = Instance([(str(job), size, ["A", "B"]) for job, size in enumerate(sizes)])
    incumbent, start = Incumbent(Makespan(Translation(instance)), Budget(600, 1)), np.array([0, *[1] * 6])
    window = Window(Part.whole(incumbent, start), np.arange(2), start, 0)
    list(search(window, Context(np.random.default_rng(0))))
    plans = [plan for plan in product((0, 1), repeat=len(sizes)) if np.dot(plan, is_long) == 2]
    optimum = min(max(np.dot(plan, sizes), sum(sizes) - np.dot(plan, sizes)) for plan in plans)
    assert window.value == window.bound == optimum > solve_without_rule(monkeypatch, instance)


def solve_without_rule(monkeypatch, instance):
    monkeypatch.undo()
    return solve(instance, 600, gap=0, work_limit=1).makespan


@pytest.mark.parametrize("others", [10, 2_000])
@pytest.mark.parametrize("conflict", ["odd cycle", "disks"])
def test_a_proof_that_there_is_no_plan_names_only_the_jobs_to_blame(others, conflict):
    rng, names = random.Random(0), [f"m{machine}" for machine in range(4 + others // 15)]
    jobs = [
        Job(str(job), rng.randint(1, 99), rng.sample(names, 3), needs={"disk": 9}) for job in range(others)
    ]
    apart = [[str(job), str(job + 1)] for job in range(0, others, 2)]
    culprits = [f"x{job}" for job in range(5 if conflict == "odd cycle" else 3)]
    jobs += [Job(job, 5, names[:2], needs={"disk": 600 * (conflict == "disks")}) for job in culprits]
    if conflict == "odd cycle":
        apart += [[job, culprits[at - 1]] for at, job in enumerate(culprits)]
    instance = Instance(jobs, [Machine(name, capacity={"disk": 1_000}) for name in names], apart=apart)
    result = solve(instance, 600, work_limit=3)
    verify(instance, result)
    assert result.status == "infeasible"
    assert {job for node in result.certificate.proof for job in getattr(node, "z", ())} == set(culprits)


def test_the_machines_above_a_starved_one_share_their_jobs_fairly():
    sizes = [part for first in range(101, 107) for part in (first, 3 * first, 1_000 - 4 * first)]
    jobs = [(str(job), size, list("BCDEFG")) for job, size in enumerate(sizes)]
    result = solve(Instance([("only", 5, ["A"]), *jobs]), 600, objective="max-min", work_limit=1)
    assert sorted(result.loads.values()) == [5, *[1_000] * 6]


@pytest.mark.parametrize("objective", ["makespan", "max-min"])
def test_a_minimum_without_any_job_leaves_no_plan(objective):
    instance = Instance([], ["A", Machine("B", min_jobs=1)])
    result = solve(instance, 600, objective=objective)
    verify(instance, result)
    assert result.status == "infeasible"


def test_max_min_without_any_job_ends_whatever_the_speeds():
    instance = Instance([], [Machine("A", speed=3), "B"])
    result = solve(instance, 600, objective="max-min")
    verify(instance, result)
    assert (result.assignment, result.min_load) == ({}, 0)


def test_max_min_without_any_machine_is_refused():
    with pytest.raises(InputError, match="has no machine"):
        solve(Instance([], []), objective="max-min")
