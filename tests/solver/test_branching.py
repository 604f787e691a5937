import random
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest

import tightspan
from support import stages
from support.oracles import gap_three_halves, optimum
from tightspan import Instance, VerificationError
from tightspan.certificate import Branch, Leaf
from tightspan.checker import proven_bound
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver.branching import tree
from tightspan.solver.branching.stage import BranchAndPrice


def linked_pairs(seed):
    """Pairs of machines crowded by small jobs, and big jobs between the pairs: the LP often falls short."""
    rng = random.Random(seed)
    pairs = [(f"a{pair}", f"b{pair}") for pair in range(rng.randint(2, 3))]
    jobs = [(rng.randint(9, 11), pair) for pair in pairs for _ in range(3)]
    jobs += [(rng.randint(18, 21), (rng.choice(left), rng.choice(right))) for left, right in pairwise(pairs)]
    return Instance([(f"j{number}", *job) for number, job in enumerate(jobs)])


@cache
def proofs_with_branches():
    solved = ((instance, tightspan.solve(instance, 600, gap=0)) for instance in map(linked_pairs, range(40)))
    branched = [(instance, result) for instance, result in solved if len(result.certificate.proof) > 1]
    assert len(branched) > 10
    return branched


def assert_rejected(instance, result, match=None, **changes):
    with pytest.raises(VerificationError, match=match):
        proven_bound(instance, replace(result.certificate, **changes))


def test_the_gap_instance_is_proven_optimal_by_a_tree():
    result = tightspan.solve(gap_three_halves(), gap=0)
    assert (result.status, result.makespan, result.lower_bound) == ("optimal", 3, 3)
    assert (result.estimate.lp_lower, result.estimate.lp_upper) == (2, 2)
    assert result.certificate.source == "branching"
    assert isinstance(result.certificate.proof[0], Branch)


def test_trees_prove_the_brute_force_optimum():
    for instance, result in proofs_with_branches():
        assert result.estimate.lp_upper < result.lower_bound == result.makespan == optimum(instance)
        tightspan.verify(instance, result)


def test_branching_alone_finds_and_proves_the_optimum_from_a_greedy_start():
    for seed in range(12):
        instance = generate("small", 10, 4, seed)
        part = stages.start(instance)
        incumbent = stages.run(part, BranchAndPrice().run(part, stages.context()))
        assert incumbent.lower_bound == incumbent.value == optimum(instance)


def test_a_proof_with_a_case_removed_is_rejected():
    for instance, result in proofs_with_branches():
        proof = list(result.certificate.proof)
        for position in range(len(proof)):
            assert_rejected(instance, result, proof=proof[:position] + proof[position + 1 :])


def test_a_proof_with_a_branch_changed_is_rejected():
    for instance, result in proofs_with_branches():
        root, *rest = result.certificate.proof
        for machines in (instance.machines, []):
            assert_rejected(instance, result, "worth more", proof=[Branch(root.job, machines), *rest])


def test_a_proof_with_its_target_raised_to_the_optimum_is_rejected():
    for instance, result in proofs_with_branches():
        assert_rejected(instance, result, "worth more", target=result.makespan)


def test_leaves_name_no_job_or_machine_at_zero():
    nodes = [node for _, result in proofs_with_branches() for node in result.certificate.proof]
    assert all(all((*leaf.z.values(), *leaf.y.values())) for leaf in nodes if isinstance(leaf, Leaf))


def test_a_tree_past_the_cap_is_dropped_and_the_lp_bound_stands(monkeypatch):
    monkeypatch.setattr(tree, "MAX_PROOF_ENTRIES", 1)
    part = stages.start(gap_three_halves(), work=0.02)
    incumbent = stages.run(part, BranchAndPrice().run(part, stages.context()))
    assert incumbent.lower_bound == 2
    assert incumbent.iterations.nodes > 3


def test_a_hard_spot_among_thousands_of_easy_jobs_is_still_proven():
    hard = [(f"{pair}{job}", 10, list(pair)) for pair in ("AB", "CD") for job in range(3)]
    easy = [(f"x{job}", 3, [f"m{job % 700}", f"m{(job * 7 + 1) % 700}"]) for job in range(3000)]
    result = tightspan.solve(Instance([*hard, ("big", 20, ["B", "C"]), *easy]), 600, gap=0, work_limit=5)
    assert (result.status, result.makespan, result.certificate.source) == ("optimal", 30, "branching")
