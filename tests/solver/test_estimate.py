"""The root LP through CVXPY, and the proofs of both ends of the estimate."""

import random
from fractions import Fraction

import pytest

import tightspan
from support.oracles import gap_three_halves, lp_optimum, optimum, random_instance
from tightspan import InputError, Instance
from tightspan.formats.benchmarks.generate import generate
from tightspan.result_parts import Configuration
from tightspan.solver import outcome, witness


@pytest.mark.parametrize("solver", ["HIGHS", "CLARABEL"])
@pytest.mark.parametrize("shape", [("graph", 30, 10), ("dense", 130, 50), ("interval", 600, 200)], ids=str)
def test_a_named_solver_solves_the_root_lp_at_each_size(solver, shape):
    instance = generate(*shape)
    result = tightspan.solve(instance, 600, gap=0, lp_solver=solver.lower(), work_limit=0.3)
    tightspan.verify(instance, result)
    assert result.estimate.solver == solver
    assert result.iterations.lp_solves >= result.iterations.cvxpy_solves > 0


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_the_builtin_solver_needs_no_cvxpy(method):
    result = tightspan.solve(gap_three_halves(), method=method, lp_solver="builtin")
    assert (result.estimate.solver, result.iterations.cvxpy_solves) == ("builtin", 0)


def test_no_lp_is_solved_where_the_cheap_bounds_meet_the_schedule():
    result = tightspan.solve(Instance([3, 2, 1], 2), lp_solver="HIGHS")
    assert (result.estimate.solver, result.estimate.solution, result.iterations.lp_solves) == (None, None, 0)


def test_an_unknown_solver_is_refused_with_the_installed_ones():
    with pytest.raises(InputError, match=r"'NOSUCH' is not installed; use one of auto, builtin, .*CLARABEL"):
        tightspan.solve(gap_three_halves(), lp_solver="nosuch")


@pytest.mark.parametrize("solver", ["HIGHS", "CLARABEL", "builtin"])
def test_the_solution_proves_opt_star_by_name_though_equal_jobs_and_machines_were_merged(solver):
    proven = 0
    for seed in range(30):
        rng = random.Random(seed)
        sizes = [size for size in rng.sample(range(3, 12), 3) for _ in range(rng.randint(2, 4))]
        instance = Instance(sizes, rng.randint(3, 4))
        result = tightspan.solve(instance, 600, gap=0, method="paper", lp_solver=solver)
        tightspan.verify(instance, result)
        assert result.estimate.lp_lower == result.estimate.lp_upper == lp_optimum(instance)
        assert (result.estimate.solution is None) == (result.estimate.lp_upper == result.makespan)
        proven += any(column.weight < 0.99 for column in result.estimate.solution or ())
    assert proven >= 3


def test_a_refuted_target_keeps_the_proof_of_lp_upper():
    result = tightspan.solve(gap_three_halves(), target=2)
    assert (result.status, result.estimate.lp_upper) == ("infeasible", 2)
    assert {job for column in result.estimate.solution for job in column.jobs} == {*"abcdef", "big"}


def test_a_solution_whose_weights_miss_the_tolerance_gives_way_to_the_schedule(monkeypatch):
    expand = witness._expanded
    monkeypatch.setattr(
        witness, "_expanded", lambda *own: [(*one, 0.999 * use) for *one, use in expand(*own)]
    )
    result = tightspan.solve(gap_three_halves())
    assert (result.estimate.lp_lower, result.estimate.lp_upper, result.estimate.solution) == (2, 3, None)


def test_a_false_solution_does_not_leave_the_solver(monkeypatch):
    monkeypatch.setattr(outcome, "witness", lambda *_: (2, [Configuration("A", ["big"], 1.0)]))
    with pytest.raises(tightspan.VerificationError, match="'big' may not run on 'A'"):
        tightspan.solve(gap_three_halves())


def test_a_bracket_that_is_upside_down_is_a_fault(monkeypatch):
    monkeypatch.setattr(outcome, "witness", lambda *_: (1, []))
    with pytest.raises(RuntimeError, match="has a solution at 1, but 2 is proven"):
        tightspan.solve(gap_three_halves())


@pytest.mark.parametrize("solver", ["auto", "HIGHS"])
@pytest.mark.parametrize("method", ["auto", "paper"])
def test_a_tiny_job_beside_huge_ones_still_counts(method, solver):
    huge = 10**12 + 39
    jobs = [("a", huge, ["A", "C"]), ("b", huge, ["A", "B"]), ("c", huge, None), ("tiny", 3, ["A", "B"])]
    instance = Instance([*jobs, ("d", 10**8, ["C", "D"]), ("e", huge, ["B", "D"])], list("ABCD"))
    result = tightspan.solve(instance, 600, gap=0, method=method, lp_solver=solver, work_limit=5)
    assert result.estimate.lp_lower == result.estimate.lp_upper == optimum(instance) == huge + 10**8
    instance = Instance([*jobs, ("d", 10**8, ["C", "D"])], list("ABCD"))
    result = tightspan.solve(instance, 600, gap=0, method=method, lp_solver=solver, work_limit=5)
    assert result.estimate.lp_lower == result.estimate.lp_upper == optimum(instance) == huge + 3


@pytest.mark.parametrize(("solver", "count"), [("auto", 250), ("HIGHS", 40)])
def test_sizes_from_one_to_thirty_digits_end_proven_at_the_enumerated_optimum(solver, count):
    for seed in range(count):
        digits = random.Random(seed).choices([0, 0, 1, 8, 12, 17, 19, 30], k=3)
        pool = [random.Random(seed + own).randint(1, 10**own) for own in digits]
        instance = random_instance(
            seed, jobs=(3, 7), sizes=lambda rng, pool=pool: rng.choice(pool) + rng.randint(0, 2)
        )
        result = tightspan.solve(instance, 600, gap=0, lp_solver=solver, work_limit=5)
        tightspan.verify(instance, result)
        assert (result.stop_reason, result.makespan) == ("optimal", optimum(instance))


@pytest.mark.parametrize("method", ["auto", "paper", "local-search"])
def test_a_stuck_search_on_busy_machines_gallops_to_the_bound(method):
    rng = random.Random(0)
    pinned = [
        (f"{at}-{job}", rng.randint(94_000, 96_000), [f"m{at}"]) for at in range(8) for job in range(10)
    ]
    instance = Instance([("big", 1_000_000), *pinned])
    result = tightspan.solve(instance, 600, gap=0, method=method, work_limit=0.5)
    assert result.stop_reason in ("optimal", "finished")
    assert result.makespan <= Fraction(11, 6) * result.lower_bound
    least_load = min(
        sum(size for _, size, own in pinned if own == [machine]) for machine in instance.machines
    )
    assert method == "local-search" or result.lower_bound == 1_000_000 + least_load
    assert method != "auto" or result.status == "optimal"


def test_the_local_search_alone_returns_its_least_target_and_its_own_proof_below():
    for seed in range(40):
        instance = random_instance(seed, jobs=(4, 8), machines=(2, 3))
        result = tightspan.solve(instance, 600, method="local-search")
        tightspan.verify(instance, result)
        target = result.local_search.target
        assert (result.lower_bound, result.makespan) == (target, result.local_search.makespan)
        assert (result.certificate.source, result.certificate.target) == (
            "local_search",
            target - instance.unit,
        )
        assert result.iterations.lp_solves == result.iterations.improve == 0
