"""Two attempts at one run. `best_of` itself has each merged result checked."""

from dataclasses import replace

import pytest

from support.every_rule import mixed_case
from tightspan import Instance, Result, solve, verify
from tightspan.certificate import Certificate, CostCertificate, Leaf
from tightspan.objectives import OBJECTIVES
from tightspan.options import SolveOptions
from tightspan.result_parts import Change, Configuration, Estimate, Progress
from tightspan.worker.merging import best_of

INSTANCE = Instance({"a": 100, "b": 100, "c": 1, "d": 1}, ["A", "B"])
EARLIER = {"a": "A", "b": "B", "c": "A", "d": "A"}
LARGEST_JOB = Certificate(99, [Leaf({"a": 1}, {})], source="largest_job")
VOLUME = Certificate(100, [Leaf({"a": 100, "b": 100, "c": 1, "d": 1}, {"A": 100, "B": 100})], source="lp")
HALVES = [Configuration("A", ["a", "c"], 1.0), Configuration("B", ["b", "d"], 1.0)]


def attempt(machines, proof=LARGEST_JOB, keep=None, **changes):
    """`machines` has a letter for each job, or is None for no schedule."""
    bound, plan = proof.target + 1, {"assignment": None, "loads": None, "makespan": None, "status": "unknown"}
    if machines:
        assignment = dict(zip(INSTANCE.job_ids, machines, strict=True))
        loads = {on: sum(job.size for job in INSTANCE.jobs if assignment[job.id] == on) for on in "AB"}
        makespan = max(loads.values())
        plan = {
            "assignment": assignment,
            "loads": loads,
            "makespan": makespan,
            "status": "optimal" if makespan == bound else "feasible",
            "estimate": Estimate(bound, makespan),
            "changes": keep
            and [Change(job, keep[job], to, False) for job, to in assignment.items() if to != keep[job]],
        }
    return replace(Result(lower_bound=bound, certificate=proof, failures=[proof], **plan), **changes)


@pytest.fixture(params=[1, -1], ids=["later", "earlier"])
def merge(request):
    """It must not matter which attempt came first."""
    return lambda *pair, **options: best_of(INSTANCE, SolveOptions(**options), *pair[:: request.param])


def test_the_better_schedule_meets_the_better_bound(merge):
    best = merge(attempt("ABAB"), attempt("AAAA", VOLUME))

    assert (best.status, best.makespan, best.lower_bound, best.stop_reason) == (
        "optimal",
        101,
        101,
        "optimal",
    )
    assert (best.estimate.lp_lower, best.estimate.lp_upper, best.estimate.solution) == (101, 101, None)


def test_an_lp_solution_stays_with_the_upper_end_that_it_proves(merge):
    best = merge(attempt("ABAA"), attempt("AAAA", VOLUME, estimate=Estimate(101, 101, "HIGHS", HALVES)))

    assert (best.makespan, best.estimate) == (102, Estimate(101, 101, "HIGHS", HALVES))


def test_an_upper_end_without_a_proof_is_not_carried_over():
    released = attempt("AAAA", VOLUME, estimate=Estimate(101, 101, states_solution=False))

    best = best_of(INSTANCE, SolveOptions(), attempt("ABAA"), released)

    assert best.estimate == Estimate(101, 102)


def test_a_schedule_beats_none_and_keeps_the_bound_of_an_unknown(merge):
    best = merge(attempt("ABAA"), attempt(None, VOLUME))
    neither = merge(attempt(None), attempt(None, VOLUME))

    assert (best.status, best.makespan, best.lower_bound) == ("feasible", 102, 101)
    assert (neither.status, neither.makespan, neither.lower_bound) == ("unknown", None, 101)


def test_a_refuted_target_stays_refuted(merge):
    best = merge(attempt("ABAA"), attempt(None, VOLUME, status="infeasible"), target=100)

    assert (best.status, best.assignment, best.certificate) == ("infeasible", None, VOLUME)


@pytest.mark.parametrize(
    ("options", "makespan", "moves"), [({}, 102, 0), ({"slack": 0.005}, 101, 1), ({"max_moves": 1}, 101, 1)]
)
def test_with_a_kept_plan_fewer_moves_win_within_the_slack(merge, options, makespan, moves):
    best = merge(attempt("ABAB", keep=EARLIER), attempt("ABAA", VOLUME, EARLIER), keep=EARLIER, **options)

    assert (best.makespan, len(best.changes), best.lower_bound) == (makespan, moves, 101)
    assert best.estimate.lp_upper == makespan


def test_the_slack_counts_from_the_shortest_schedule_that_was_met(merge):
    piled = dict.fromkeys(EARLIER, "A")
    met_101 = attempt("ABAA", keep=piled, history=[Progress(0.0, 101, 100)])

    assert merge(met_101, attempt("AAAA", keep=piled), keep=piled, slack=0.99).makespan == 102


PRICED = Instance(
    [{"id": "a", "size": 100, "costs": {"A": 2, "B": 5}}, {"id": "b", "size": 100, "costs": {"B": 1}}],
    ["A", "B"],
)


def priced(machines, objective, cost_bound=0, target=None):
    """An attempt at PRICED. Job a costs at least 2, which one leaf proves."""
    assignment = dict(zip("ab", machines, strict=True))
    loads = {machine: 100 * machines.count(machine) for machine in "AB"}
    cost = {"A": 2, "B": 5}[machines[0]] + (machines[1] == "B")
    proof = CostCertificate(target, 1, [Leaf({"a": 2}, {}, cost=1)]) if cost_bound else None
    plan = {"assignment": assignment, "loads": loads, "makespan": max(loads.values()), "cost": cost}
    bounds = {"lower_bound": 0, "certificate": None, "cost_bound": cost_bound, "cost_certificate": proof}
    return Result(status="feasible", objective=objective, **plan, **bounds)


@pytest.mark.parametrize("order", [1, -1])
def test_the_cheaper_plan_meets_the_better_bound_on_the_cost(order):
    attempts = priced("AA", "cost"), priced("BA", "cost", cost_bound=2)

    best = best_of(PRICED, SolveOptions(objective="cost"), *attempts[::order])

    assert (best.status, best.cost, best.cost_bound, best.makespan) == ("optimal", 2, 2, 200)
    assert (best.history[-1].value, best.history[-1].bound) == (2, 2)


@pytest.mark.parametrize(("slack", "expected"), [(0.5, (100, 5, 2)), (1, (200, 2, 0))])
def test_cost_decides_within_the_slack_and_its_bound_stays_within_its_target(slack, expected):
    attempts = priced("BA", "makespan", cost_bound=2, target=100), priced("AA", "makespan")

    best = best_of(PRICED, SolveOptions(slack=slack), *attempts)

    assert (best.makespan, best.cost, best.cost_bound) == expected


def test_max_min_keeps_the_highest_lowest_load_and_the_least_upper_bound(merge):
    def fair(machines, target):
        plan = attempt(machines)
        duals = Leaf({"a": 100, "b": 100, "c": 1, "d": 1}, {"A": target + 1, "B": target + 1})
        claims = {"upper_bound": target, "upper_certificate": Certificate(target, [duals])}
        lowest = min(plan.loads.values())
        return replace(plan, objective="max-min", status="feasible", min_load=lowest, estimate=None, **claims)

    best = merge(fair("ABAB", 150), fair("ABAA", 101), objective="max-min")

    assert (best.status, best.min_load, best.upper_bound) == ("optimal", 101, 101)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_real_attempts_under_every_rule_merge_into_a_result_as_good_as_either(objective):
    sign, compared = -1 if OBJECTIVES[objective].is_maximised else 1, 0
    for seed in range(12):
        instance = mixed_case(seed, always=["costs"], jobs=(8, 14), machines=(3, 4)).instance
        options = SolveOptions(objective=objective, gap=0, slack=0 if objective == "makespan" else None)
        attempts = [
            solve(instance, **replace(options, seed=at, work_limit=work).keywords())
            for at, work in enumerate([1e-6, 0.01])
        ]
        for later, earlier in attempts, attempts[::-1]:
            best = best_of(instance, options, later, earlier)

            verify(instance, best)
            for known in (known for known in attempts if known.value is not None):
                assert sign * best.value <= sign * known.value
                assert known.bound is None or sign * best.bound >= sign * known.bound
                compared += known.value != best.value or known.bound != best.bound
    assert compared
