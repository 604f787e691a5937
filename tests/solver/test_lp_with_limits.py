"""The configuration-LP under every rule and objective, against brute force."""

import math
import random
from collections import Counter
from itertools import islice, product

import numpy as np
import pytest
from scipy.optimize import linprog

import tightspan
from support import stages
from support.every_rule import KINDS, NO_RULES, cost_of, load_of, mixed_case
from tightspan import Instance, Job, Machine
from tightspan.solver.bounds.cheap import cheap_bounds
from tightspan.solver.branching.stage import BranchAndPrice
from tightspan.solver.improve import job_diving
from tightspan.solver.lp.ascent import ascent
from tightspan.solver.lp.model import equal_machines
from tightspan.solver.lp.pricing import pricer_for
from tightspan.solver.lp.stage import solve_lp
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import BY_NAME
from tightspan.solver.state.part import Part
from tightspan.solver.state.translation import Translation

OBJECTIVES = ["makespan", "cost", "max-min"]
FOR_THE_ORACLE = [kind for kind in KINDS if kind not in ("speed", "load", "together", "max_cost")]


def value_of(figures, objective):
    return {"makespan": figures.makespan, "cost": figures.cost, "max-min": -figures.min_load}[objective]


def from_the_worst_plan(objective, count, kinds=KINDS):
    """Each case that has plans, a part that starts from its worst one, and its optimum."""
    for seed in range(count):
        allowed = [kind for kind in kinds if objective != "max-min" or kind in NO_RULES]
        case = mixed_case(seed, allowed, ["costs"] * (objective == "cost"), jobs=(4, 6))
        plans = {}
        for plan in product(*map(machines_of, case.jobs)):
            if figures := case.figures({job.id: at for job, at in zip(case.jobs, plan, strict=True)}):
                plans[value_of(figures, objective)] = [int(name[1:]) for name in plan]
        if plans:
            yield case, started(case.instance, objective, plans[max(plans)]), min(plans)


def machines_of(job):
    return [job.pin] if job.pin else list(job.sizes or job.machines)


def started(instance, objective, machine_of):
    translation = Translation(instance)
    incumbent = Incumbent(BY_NAME[objective](translation), Budget(math.inf, 5))
    assert incumbent.offer_schedule(translation.from_members(machine_of))
    cheap_bounds(part := Part.whole(incumbent))
    return part


def lp_has_a_solution(case, objective, target):
    """With every configuration listed."""
    columns = []
    for machine in case.machines:
        allowed = [job for job in case.jobs if machine.id in machines_of(job)]
        for is_held in product([0, 1], repeat=len(allowed)):
            jobs = [job for job, held in zip(allowed, is_held, strict=True) if held]
            ids, load = {job.id for job in jobs}, load_of(without_minimum(machine), jobs)
            fits = load is not None and all(len(ids & set(group)) < 2 for group in case.rules["apart"])
            if fits and {"makespan": load, "cost": target, "max-min": -load}[objective] <= target:
                columns.append((machine, jobs, ids))
    rows = [([-len(ids) * (at is one) for at, _, ids in columns], -one.min_jobs) for one in case.machines]
    for rule, zone in product(case.rules["spread"], ["east", "west"]):
        held = [len(ids & set(rule["jobs"])) * (at.labels["zone"] == zone) for at, _, ids in columns]
        rows.append((held, rule["max_jobs"]))
    if objective == "cost":
        rows.append(([sum(cost_of(job, at.id) for job in jobs) for at, jobs, _ in columns], target))
    once = [[job.id in ids for _, _, ids in columns] for job in case.jobs]
    once += [[at is one for at, _, _ in columns] for one in case.machines]
    upper, limits = (np.array(part, float) for part in zip(*rows, strict=True))
    return bool(columns) and linprog(np.zeros(len(columns)), upper, limits, once, np.ones(len(once))).success


def without_minimum(machine):
    return Machine(
        machine.id, max_jobs=machine.max_jobs, max_load=machine.max_load, capacity=machine.capacity
    )


def assignment_instance(seed, jobs=16, machines=4):
    """Short sizes are dear, and the machines are tight, so the LP falls short of the optimum."""
    rng, names = random.Random(seed), [f"m{machine}" for machine in range(machines)]
    sizes = [{name: rng.randint(1, 100) for name in names} for _ in range(jobs)]
    costs = [{name: 111 - size + rng.randint(-10, 10) for name, size in row.items()} for row in sizes]
    rows = [Job(f"j{job}", sizes=sizes[job], costs=costs[job]) for job in range(jobs)]
    shortest = [min(row, key=row.get) for row in sizes]
    most = max(sum(row[at] for row, at in zip(sizes, shortest, strict=True) if at == name) for name in names)
    return Instance(rows, [Machine(name, max_load=most) for name in names]), list(map(names.index, shortest))


@pytest.mark.parametrize("solver", ["builtin", "HIGHS"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_bound_is_the_first_target_at_which_the_full_lp_has_a_solution(objective, solver):
    counts = Counter()
    for case, part, optimum in from_the_worst_plan(objective, 25, FOR_THE_ORACLE):
        cheap = part.bound
        incumbent = stages.run(part, solve_lp(part, stages.context()._replace(lp_solver=solver), 10**7, 0))
        assert incumbent.lower_bound <= optimum
        assert lp_has_a_solution(case, objective, incumbent.lower_bound)
        counts.update(raised=part.bound > cheap, through_cvxpy=bool(incumbent.iterations.cvxpy_solves))
    assert counts["raised"] >= 2
    assert bool(counts["through_cvxpy"]) == (solver == "HIGHS")


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_ascent_nearly_always_reaches_the_lp_with_no_simplex(objective):
    reached = []
    for case, part, optimum in from_the_worst_plan(objective, 45, FOR_THE_ORACLE):
        if part.bound < part.value and (pricer := pricer_for(part, 10**7)):
            bound = stages.run(part, ascent(part, pricer)).lower_bound
            assert bound <= optimum
            reached.append(lp_has_a_solution(case, objective, bound))
    assert sum(reached) >= 0.9 * len(reached) > 8


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_branching_alone_finds_and_proves_the_optimum_under_every_rule(objective):
    for _, part, optimum in from_the_worst_plan(objective, 60):
        incumbent = stages.run(part, BranchAndPrice().run(part, stages.context()))
        assert incumbent.lower_bound == incumbent.value == optimum


def test_a_tree_on_the_bundle_method_proves_what_one_on_the_simplex_does():
    for seed in range(3):
        instance, shortest = assignment_instance(seed)
        optima = []
        for max_rows in (0, 100):
            part = started(instance, "cost", shortest)
            stages.run(part, ascent(part, pricer_for(part, 10**7)))
            stages.run(part, BranchAndPrice(max_rows_for_exact_costs=max_rows).run(part, stages.context()))
            optima += [part.value, part.bound]
        assert len(set(optima)) == 1


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_dives_by_job_nearly_always_reach_the_optimum_with_no_polish(objective, monkeypatch):
    def offer(part, machine_of, *_):
        part.offer_schedule(np.where(machine_of < 0, part.machine_of, machine_of))
        yield

    monkeypatch.setattr(job_diving, "polish", offer)
    reached = []
    for _, part, optimum in from_the_worst_plan(objective, 20 if objective == "max-min" else 40):
        if part.incumbent.value > optimum and equal_machines(part.problem).any():
            dives = job_diving.JobDiving(first_rounds=30).run(part, stages.context())
            reached.append(any(part.incumbent.value == optimum for _ in islice(dives, 400)))
    assert sum(reached) >= 0.75 * len(reached) > 8


def test_pricing_with_resources_finds_the_best_configuration():
    rng = random.Random(0)
    for _ in range(20):
        needs = np.array([[rng.randint(1, 40) for _ in range(3)] for _ in range(11)])
        jobs = [
            Job(str(job), int(size), needs={"a": int(a), "b": int(b)})
            for job, (size, a, b) in enumerate(needs)
        ]
        machines = [Machine(str(machine), capacity={"a": 90, "b": 70}) for machine in range(11)]
        part = started(Instance(jobs, machines, apart=[["0", "1", "2"]]), "makespan", range(11))
        pricer = job_pricer(part, widest_target=80)
        z = needs.sum(axis=1) + np.array([rng.random() for _ in needs])
        pricer.ratio(z, 80)
        sets = np.array(list(product([0, 1], repeat=11)))
        fits = (sets @ needs <= [80, 90, 70]).all(axis=1) & (sets[:, :3].sum(axis=1) < 2)
        assert pricer.round.worth[0] == pytest.approx((sets @ z)[fits].max())


def job_pricer(part, widest_target):
    part.value = widest_target
    return pricer_for(part, 10**8, merge=False)


def test_the_moves_from_a_kept_plan_are_proven_with_too_many_pairs_for_an_lp():
    machines = 300
    plan = {str(job): str(job % machines) for job in range(10 * machines)}
    plan |= {str(job): "0" for job in range(1, 8)}
    instance = Instance([5] * len(plan), machines)
    result = tightspan.solve(instance, 600, gap=0, work_limit=0.3, keep=plan, slack=0)
    assert (result.makespan, len(result.changes), result.moves_bound) == (50, 7, 7)
