"""Tiny instances that mix every rule, under each objective, against a list of all their plans."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from tests.support.every_rule import KINDS, NO_RULES, choices, mixed_case

from tightspan import Result, solve, verify

SEEDS = range(25)


def solved(case, **options):
    """The result has passed the checker, as its JSON, and its figures are those of its plan."""
    instance = case.instance
    result = solve(instance, 600, gap=0, work_limit=5, **options)
    verify(instance, Result.from_json(result.to_json()))
    assert result.stop_reason not in ("time_limit", "work_limit")
    if result.assignment is not None:
        figures = case.figures(result.assignment)
        assert result.makespan == figures.makespan
        assert result.cost in (None, figures.cost) or "keep" in options
    return result


def other_options(case, seed):
    """Options that must not change the optimum."""
    rng, plans = random.Random(seed), list(case.schedules())
    initial = {"initial": rng.choice(plans)} if plans else {}
    return {"seed": seed} | rng.choice([{}, {}, {"threads": 2}, {"lp_solver": "HIGHS"}, initial])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_shortest_plan_is_proven(seed, **shape):
    case = mixed_case(seed, **shape)
    options = other_options(case, seed) | ({"slack": 0} if case.instance.has_costs else {})
    result, plans = solved(case, **options), case.plans()
    assert result.status == ("optimal" if plans else "infeasible")
    assert result.makespan == min((plan.makespan for plan in plans), default=None)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cheapest_plan_is_proven(seed, **shape):
    case = mixed_case(seed, always=["costs"], **shape)
    result, plans = solved(case, objective="cost", **other_options(case, seed)), case.plans()
    assert result.status == ("optimal" if plans else "infeasible")
    assert result.cost == min((plan.cost for plan in plans), default=None)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fairest_plan_is_found_and_without_rules_proven(seed, **shape):
    has_rules = seed % 2
    case = mixed_case(seed, kinds=KINDS if has_rules else NO_RULES, **shape)
    result, plans = solved(case, objective="max-min", **other_options(case, seed)), case.plans()
    assert result.min_load == max((plan.min_load for plan in plans), default=None)
    assert (result.status == "infeasible") == (not plans)
    assert has_rules or result.status == "optimal"
    if plans:
        assert result.upper_bound >= result.min_load
        assert sorted(result.loads.values()) == max(plan.loads for plan in plans)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_makespan_with_costs_gives_the_cheapest_plan_within_the_slack(seed, **shape):
    case, slack = mixed_case(seed, always=["costs"], **shape), Fraction(seed % 3, 4)
    result, plans = solved(case, slack=float(slack)), case.plans()
    longest = min((plan.makespan for plan in plans), default=0) * (1 + slack)
    assert result.cost == min((plan.cost for plan in plans if plan.makespan <= longest), default=None)
    assert not plans or (result.cost_bound == result.cost and result.makespan <= longest)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_target_is_reached_or_refuted(seed, **shape):
    case, (objective, sign) = mixed_case(seed, **shape), [("makespan", 1), ("max-min", -1)][seed % 2]
    if sign < 0:
        case = mixed_case(seed, kinds=NO_RULES, **shape)
    values = [plan.makespan if sign > 0 else -plan.min_load for plan in case.plans()]
    target = max(round(abs(min(values, default=5)) + Fraction(seed % 5 - 2, 4), 2), 0)
    result = solved(case, objective=objective, target=target)
    if values and min(values) <= sign * target:
        assert sign * result.value <= sign * target
    else:
        assert sign * result.bound > sign * target
        assert sign < 0 or result.status == "infeasible"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_kept_plan_is_repaired_with_the_fewest_moves_and_a_proof(seed, **shape):
    case = mixed_case(seed, kinds=set(KINDS) - {"costs", "current", "max_cost"}, **shape)
    rng, names = random.Random(seed), [machine.id for machine in case.machines]
    earlier = {job.id: rng.choice([*names, *names, "gone"]) for job in case.jobs[seed % 2 :]}
    staying = [job.id for job in case.jobs if earlier.get(job.id) in choices(job)]
    max_moves, slack = rng.choice([None, None, 0, 1, 2]), Fraction(rng.randint(0, 2), 4)
    plans = [
        (sum(plan[job] != earlier[job] for job in staying), case.figures(plan).makespan)
        for plan in case.schedules()
    ]
    plans = [(moves, makespan) for moves, makespan in plans if max_moves is None or moves <= max_moves]
    result = solved(case, keep=earlier, slack=float(slack), max_moves=max_moves)
    assert (result.assignment is None) == (not plans)
    if plans:
        longest = min(makespan for _, makespan in plans) * (1 + slack)
        fewest = min(moves for moves, makespan in plans if makespan <= longest)
        assert sum(not change.forced for change in result.changes) == result.moves_bound == fewest
        assert result.makespan <= longest
        assert result.stop_reason != "optimal" or result.status == "optimal"


@pytest.mark.parametrize("seed", range(12))
def test_with_costs_a_kept_plan_says_where_the_jobs_are_now(seed, **shape):
    case, rng = mixed_case(seed, always=["costs"], **shape), random.Random(seed)
    earlier = {job.id: rng.choice(case.machines).id for job in case.jobs[1:]}
    moved = case._replace(jobs=[replace(job, current=earlier.get(job.id, job.current)) for job in case.jobs])
    options = {"objective": "cost"} if seed % 2 else {"slack": 100}
    result = solve(case.instance, 600, gap=0, work_limit=5, keep=earlier, **options)
    verify(case.instance, Result.from_json(result.to_json()))
    assert result.cost == min((plan.cost for plan in moved.plans()), default=None)


@pytest.mark.parametrize("seed", range(12))
def test_a_larger_instance_gets_a_sound_result_under_any_limit(seed, **shape):
    case = mixed_case(
        seed, always=["costs"], **{"jobs": (30, 90), "machines": (4, 9), "is_roomy": True} | shape
    )
    rng, instance = random.Random(seed), case.instance
    objective = ["makespan", "cost", "max-min"][seed % 3]
    options = rng.choice([{}, {}, {"threads": 2}, {"lp_solver": "HIGHS"}])
    result = solve(instance, 600, objective=objective, work_limit=rng.choice([0, 0.003, 0.1, 0.1]), **options)
    verify(instance, Result.from_json(result.to_json()))
    assert result.assignment is None or case.figures(result.assignment).cost == result.cost
    assert result.assignment is None or result.bound is not None
