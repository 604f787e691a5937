import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from support.oracles import gap_three_halves, optimum, random_instance
from tightspan import Instance, Result, VerificationError, verify
from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.checker import proven_bound
from tightspan.checker.claims import check_claim
from tightspan.result_parts import Change, Configuration, Estimate, LocalSearch, Progress

LEFT = Leaf({"a": 1, "b": 1, "c": 1, "big": 2}, {"A": 2, "B": 2})
RIGHT = Leaf({"d": 1, "e": 1, "f": 1, "big": 2}, {"C": 2, "D": 2})
ON_B = Branch("big", ["B"])
PLAN = {"a": "A", "b": "A", "c": "B", "big": "B", "d": "C", "e": "D", "f": "D"}
RESULT = Result(
    status="optimal",
    makespan=3,
    lower_bound=3,
    assignment=PLAN,
    loads={"A": 2, "B": 3, "C": 1, "D": 2},
    certificate=Certificate(2, [ON_B, LEFT, RIGHT]),
)


def proof(*nodes, target=2, grid=None):
    return {"certificate": Certificate(target, nodes, grid)}


def solution(*columns):
    return {"estimate": Estimate(0, 2, solution=[Configuration(*column) for column in columns])}


BIG = Certificate(1, [Leaf({"big": 1}, {})])
HALVES = [
    *(
        (machine, list(jobs), 0.5)
        for machine, jobs in zip("AABDDC", ("ab", "ac", "bc", "de", "df", "ef"), strict=True)
    ),
    *((machine, ["big"], 0.5) for machine in "BC"),
]
TAMPERED = {
    "may not run on": {"assignment": {**PLAN, "big": "A"}},
    "'a' may not run on 'Z'": {"assignment": {**PLAN, "a": "Z"}},
    "is not assigned": {"assignment": {job: PLAN[job] for job in "abcdef"}},
    "not in the instance": {"assignment": {**PLAN, "ghost": "A"}},
    "schedule is missing": {"assignment": None},
    "the makespan is given as 2": {"makespan": 2},
    "the load of 'B'": {"loads": {**RESULT.loads, "B": 2}},
    "exactly the instance's machines": {"loads": {"A": 2, "B": 3}},
    "only 3 is proven": {"lower_bound": 4},
    "only 0 is proven": {"certificate": None},
    "above the proven bound": {"lower_bound": 2},
    "but there is a schedule": {"status": "infeasible"},
    "status is unknown, but there is a schedule": {"status": "unknown"},
    "lp_lower is 3, but only 0 is proven by a single leaf": {"estimate": Estimate(3, 3)},
    "lp_upper has no solution, and is 2": {"estimate": Estimate(0, 2)},
    "below what a single leaf proves": {"failures": [BIG], "estimate": Estimate(0, 1, states_solution=False)},
    "'big' sum to less than 1": solution(*HALVES[:-1]),
    "machine 'A' sum to more than 1": solution(*HALVES, ("A", [], 0.00001)),
    "between 0 and 1": solution(*HALVES, ("A", [], -0.5)),
    "job 'a' twice": solution(*HALVES, ("A", ["a", "a"], 0)),
    "solution: job 'a' may not run on 'D'": solution(*HALVES, ("D", ["a"], 0)),
    "below the longest set of its solution, 3": solution(*HALVES, ("B", ["a", "big"], 0)),
    "local_search.makespan is 2, which is below the proven": {"local_search": LocalSearch(2, 2)},
    "above 11/6 x its target": {"local_search": LocalSearch(2, 4)},
    r"history\[0\].lower_bound is 4": {"history": [Progress(0, 4, 4)]},
    r"history\[0\].makespan is 2": {"history": [Progress(0, 2, 2)]},
    "goes back in time": {"history": [Progress(2, 3, 3), Progress(1, 3, 3)]},
    "does not put 'a' on 'B'": {"changes": [Change("a", "A", "B", False)]},
    "did not move": {"changes": [Change("a", "A", "A", False)]},
    "could have stayed": {"changes": [Change("a", "B", "A", True)]},
    "could not stay": {"changes": [Change("a", "C", "A", False)]},
    "failure 1": {"failures": [Certificate(2, [LEFT])]},
    "leaves a case open": proof(ON_B, LEFT),
    "after its last case": proof(ON_B, LEFT, RIGHT, RIGHT),
    "node 2 .* worth more": proof(ON_B, RIGHT, LEFT),
    "worth more than its y": proof(ON_B, LEFT, RIGHT, target=3),
    "'B' together": proof(ON_B, replace(LEFT, y={"A": 2, "B": 1}), RIGHT),
    "not above sum": proof(ON_B, replace(LEFT, y={"A": 3, "B": 2}), RIGHT),
    "at least 0": proof(ON_B, replace(LEFT, y={"A": 2, "B": 2, "D": -1}), RIGHT),
    "must be integers": proof(ON_B, replace(LEFT, z={**LEFT.z, "a": Fraction(1, 2)}), RIGHT),
    "no job 'ghost'": proof(Leaf({"ghost": 1}, {})),
    "no machine 'Z'": proof(Branch("big", ["Z"]), LEFT, RIGHT),
    "grid must be above 0": proof(ON_B, LEFT, RIGHT, grid=0),
    "node 2": proof(ON_B, LEFT, RIGHT, grid=2),
}


@pytest.mark.parametrize("message", TAMPERED)
def test_a_tampered_result_is_rejected(message):
    verify(gap_three_halves(), RESULT)
    with pytest.raises(VerificationError, match=message):
        verify(gap_three_halves(), replace(RESULT, **TAMPERED[message]))


def test_a_true_account_of_a_retried_run_holds():
    account = {
        "local_search": LocalSearch(3, 4),
        "history": [Progress(0, 4, 0), Progress(1, 5, 2)],
        "changes": [
            Change("a", "B", "A", False),
            Change("b", None, "A", True),
            Change("c", "gone", "B", True),
        ],
    }
    found = check_claim(gap_three_halves(), replace(RESULT, **account, **solution(*HALVES)))
    assert {"local_search", "history", "changes.from"} < set(found.unchecked)
    assert "estimate.lp_upper" not in found.unchecked


def test_a_refuted_target_may_lie_below_the_lp_bound():
    nothing = dict.fromkeys(("assignment", "loads", "makespan"))
    result = replace(
        RESULT, status="infeasible", lower_bound=1, certificate=replace(BIG, target=0), **nothing
    )
    estimate = replace(solution(*HALVES)["estimate"], lp_lower=2)
    assert (
        check_claim(gap_three_halves(), replace(result, failures=[BIG], estimate=estimate)).lower_bound == 1
    )
    with pytest.raises(VerificationError, match="neither a solution nor a schedule"):
        verify(gap_three_halves(), replace(result, estimate=Estimate(1, 3)))


def test_a_tampered_gap_in_a_file_is_rejected():
    text = json.dumps({**json.loads(RESULT.to_json()), "gap": 0.25})
    with pytest.raises(VerificationError, match="gap is given as"):
        verify(gap_three_halves(), Result.from_json(text))


def test_the_bound_is_the_next_multiple_of_the_sizes_divisor():
    instance = Instance({"a": 1.5, "b": 1.5, "c": 1.5}, ["A", "B"])
    leaf = Leaf({"a": 1, "b": 1, "c": 1}, {"A": 1, "B": 1})
    assert proven_bound(instance, Certificate(Fraction(16, 10), [leaf])) == 3


def test_a_case_that_leaves_a_job_no_machine_closes_on_that_job_alone():
    nowhere = Branch("big", ["A"])
    certificate = Certificate(2, [nowhere, Leaf({"big": 1}, {}), ON_B, LEFT, RIGHT])
    assert proven_bound(gap_three_halves(), certificate) == 3


def test_no_random_certificate_proves_more_than_the_optimum():
    accepted = 0
    for seed in range(1500):
        rng, instance = random.Random(seed), random_instance(seed, jobs=(2, 5), machines=(2, 3), sizes=(1, 6))

        def tree(depth, rng=rng, instance=instance):
            if depth and rng.random() < 0.5:
                branch = Branch(rng.choice(instance.job_ids), rng.sample(instance.machines, 1))
                return [branch, *tree(depth - 1), *tree(depth - 1)]
            z = {job: rng.randint(0, 2) for job in instance.job_ids}
            return [Leaf(z, {machine: rng.randint(0, 2) for machine in instance.machines})]

        try:
            bound = proven_bound(instance, Certificate(rng.randint(0, 8), tree(2), rng.choice([None, 2])))
        except VerificationError:
            continue
        assert bound <= optimum(instance)
        accepted += 1
    assert accepted > 100
