"""The descent by itself, under every rule and objective."""

import math
import random

import numpy as np
import pytest
from tests.support import stages
from tests.support.every_rule import mixed_case

import tightspan
from tightspan import Instance, Job, Machine
from tightspan.solver.improve.descent import Descent
from tightspan.solver.improve.walk import WalkSettings
from tightspan.solver.improve.walker import Walker
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import BY_NAME
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import UNLIMITED
from tightspan.solver.state.schedule import completed, greedy
from tightspan.solver.state.translation import Translation

BEST = {
    "makespan": lambda plans: min(plan.makespan for plan in plans),
    "cost": lambda plans: min(plan.cost for plan in plans),
    "max-min": lambda plans: -max(plan.min_load for plan in plans),
}


def solvable_cases(objective, count, **shape):
    for seed in range(count):
        case = mixed_case(seed, always=["costs"] if objective == "cost" else [], **shape)
        if plans := case.plans():
            incumbent = Incumbent(BY_NAME[objective](Translation(case.instance)), Budget(math.inf, 0.02))
            yield case, plans, incumbent


@pytest.mark.parametrize("objective", BEST)
def test_from_the_worst_plan_it_reaches_the_enumerated_optimum(objective):
    tightspan.solver.warm_up()
    reached = []
    for case, plans, incumbent in solvable_cases(objective, 80, jobs=(5, 7)):
        instance, best = case.instance, BEST[objective](plans)
        worst = max(case.schedules(), key=lambda plan: BEST[objective]([case.figures(plan)]))
        machines = [instance.machine_numbers[worst[job]] for job in instance.job_ids]
        assert incumbent.offer_schedule(incumbent.translation.from_members(machines))
        if incumbent.value > best:
            incumbent.bound = 0 if objective == "cost" else incumbent.translation.to_search(best)
            part = Part.whole(incumbent)
            reached.append(stages.run(part, Descent().run(part, stages.context())).value == best)
    assert len(reached) > 20
    assert all(reached)


@pytest.mark.parametrize("objective", BEST)
def test_what_a_walk_keeps_up_to_date_equals_a_fresh_count(objective):
    tightspan.solver.warm_up()
    for _, _, incumbent in solvable_cases(objective, 40):
        problem = incumbent.problem
        start = greedy(problem)
        walker = Walker(Part.whole(incumbent, start), problem, start, stages.rng())
        walker.advance(WalkSettings(), -UNLIMITED // 2**40, 200_000)
        walked, fresh = walker.schedule, completed(problem, walker.schedule.machine_of)
        assert np.array_equal(walked.load, problem.loads(walked.machine_of))
        assert np.array_equal(walked.cost, fresh.cost)
        assert np.array_equal(walked.dimensions.room, fresh.dimensions.room)
        assert np.array_equal(walked.rows.room, fresh.rows.room)


def test_with_no_free_slot_the_loads_are_still_levelled():
    rng = random.Random(0)
    jobs = [
        (f"j{job}", rng.randint(1, 1000), [f"m{at}" for at in {job % 400, *rng.sample(range(400), 2)}])
        for job in range(4000)
    ]
    instance = Instance(jobs, [Machine(f"m{at}", max_jobs=10) for at in range(400)])
    assert tightspan.solve(instance, 600, gap=0.08, work_limit=2).stop_reason == "gap"


def test_three_resources_are_packed_with_no_room_to_spare():
    rng, resources, jobs = random.Random(0), ("cpu", "disk", "memory"), []
    for machine in range(15):
        pairs = [(rng.randint(25, 40), rng.randint(25, 35)) for _ in resources]
        for at, needs in enumerate(zip(*((one, two, 100 - one - two) for one, two in pairs), strict=True)):
            jobs.append(Job(f"j{machine}-{at}", 0, needs=dict(zip(resources, needs, strict=True))))
    rng.shuffle(jobs)
    machines = [Machine(f"m{at}", capacity=dict.fromkeys(resources, 100)) for at in range(15)]
    assert tightspan.solve(Instance(jobs, machines), 600, work_limit=2).status == "optimal"
