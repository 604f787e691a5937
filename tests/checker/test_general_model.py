import gc
import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

from support.enumeration import best_schedule, eligible_sets, general_instance, loads_if_valid, refutation
from tightspan import Instance, Job, Machine, Result, VerificationError, verify
from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.checker import check_rules, leaves, numbered, proven_bound


@pytest.mark.parametrize("scale", [1, 10**9, 10**30])
def test_a_tight_certificate_holds_and_fails_with_any_y_lowered(scale, monkeypatch):
    trees = impossible = 0
    for seed in range(150):
        rng, instance = random.Random(seed), general_instance(seed, scale=scale)
        monkeypatch.setattr(leaves, "PAIRS_PER_BATCH", rng.choice([10, 10**6]))
        monkeypatch.setattr(leaves, "ITEMS_PER_BATCH", rng.choice([3, 10**6]))
        best = best_schedule(instance)
        target = best[0] - Fraction(1, 1000) if best else 10**40
        if target < max(instance.starting_loads, default=0):
            continue
        grid = rng.choice([None, None, Fraction(3, 2) * scale, Fraction(1, 4)])
        if not (certificate := refutation(instance, target, rng, grid, rng.choice([1, scale]))):
            continue
        bound = proven_bound(instance, certificate)
        assert target < bound <= (best[0] if best else bound)
        trees, impossible = trees + (len(certificate.proof) > 1), impossible + (not best)
        places = [
            (at, name)
            for at, node in enumerate(certificate.proof)
            if isinstance(node, Leaf)
            for name in node.y
            if node.y[name]
        ]
        for at, name in rng.sample(places, min(len(places), 3)):
            proof = list(certificate.proof)
            proof[at] = replace(proof[at], y={**proof[at].y, name: proof[at].y[name] - 1})
            with pytest.raises(VerificationError, match=f"node {at + 1} .* '{name}' together"):
                proven_bound(instance, replace(certificate, proof=proof))
    assert trees > 10 and impossible > 10


def test_the_rules_of_a_schedule_agree_with_their_definition():
    verdicts = set()
    for seed in range(60):
        instance = general_instance(seed, jobs=(2, 4))
        for machine_of in product(*eligible_sets(instance)):
            try:
                check_rules(instance, machine_of)
                fault = None
            except VerificationError as error:
                fault = next(rule for rule in ("max_jobs", "together", "apart") if rule in str(error))
            assert (fault is None) == (loads_if_valid(instance, machine_of) is not None)
            verdicts.add(fault)
    assert verdicts == {None, "max_jobs", "together", "apart"}


def test_a_branch_on_one_job_narrows_its_whole_group():
    instance = Instance(
        [("a", 1), ("b", 1), ("c", 1, ["A"]), ("d", 1, ["B"])], ["A", "B"], together=[["a", "b"]]
    )
    on_a, on_b = Leaf({"b": 1, "c": 1}, {"A": 1}), Leaf({"b": 1, "d": 1}, {"B": 1})
    assert proven_bound(instance, Certificate(2, [Branch("a", ["A"]), on_a, on_b])) == 3


@pytest.mark.parametrize(
    "instance",
    [
        Instance([("a", 1, ["A"]), ("b", 1, ["B"])], together=[["a", "b"]]),
        Instance({"a": 1, "b": 1, "c": 1}, 2, together=[["a", "c"], ["c", "b"]], apart=[["a", "b"]]),
    ],
    ids=["no common machine", "together and apart"],
)
def test_a_group_that_cannot_be_kept_fits_nowhere(instance):
    assert proven_bound(instance, Certificate(10**50, [Leaf({"a": 1}, {})])) > 10**50


def test_a_target_below_a_starting_load_is_refuted_at_once():
    instance = Instance({"a": 1}, [Machine("A", load=7.5), "B"])
    assert proven_bound(instance, Certificate(7, [Leaf({}, {})])) == Fraction(15, 2)
    with pytest.raises(VerificationError, match="not above"):
        proven_bound(instance, Certificate(Fraction(15, 2), [Leaf({}, {})]))


def test_without_a_certificate_the_highest_starting_load_is_proven():
    instance = Instance({"a": 1}, [Machine("A", load=7), "B"])
    schedule = {"assignment": {"a": "B"}, "loads": {"A": 7, "B": 1}, "makespan": 7, "certificate": None}
    verify(instance, Result(status="optimal", lower_bound=7, **schedule))
    with pytest.raises(VerificationError, match="only 7 is proven"):
        verify(instance, Result(status="feasible", lower_bound=8, **schedule))


def thirds(size_on_b):
    """A result that puts the job on B, with the bound of 10/3 that A gives."""
    instance = Instance([Job("a", sizes={"A": 10, "B": size_on_b})], [Machine("A", 3), Machine("B", 3)])
    end = Fraction(size_on_b) / 3
    certificate = Certificate(Fraction(10, 3) - Fraction(instance.unit, 6), [Leaf({"a": 1}, {})])
    schedule = {"assignment": {"a": "B"}, "loads": {"A": 0, "B": end}, "makespan": end}
    return instance, Result(
        status="optimal", lower_bound=Fraction(10, 3), certificate=certificate, **schedule
    )


def test_the_rounding_of_the_right_value_is_accepted_and_no_other():
    instance, result = thirds(10)
    assert "3.3333333333333333" in result.to_json()
    verify(instance, Result.from_json(result.to_json()))
    with pytest.raises(VerificationError, match="the load of 'B'"):
        verify(instance, Result.from_json(result.to_json().replace("3.3333333333333333", "3.333333333333")))


def test_optimal_is_judged_on_exact_values():
    instance, result = thirds(10 + Fraction(1, 10**20))
    verify(instance, replace(result, status="feasible"))
    written = replace(Result.from_json(result.to_json()), certificate=result.certificate)
    assert written.makespan == written.lower_bound
    with pytest.raises(VerificationError, match="status is optimal"):
        verify(instance, written)


def test_the_arrays_of_an_instance_go_when_it_does():
    instance = Instance({"a": 2}, 1)
    proven_bound(instance, Certificate(1, [Leaf({"a": 1}, {})]))
    key = id(instance)
    assert key in numbered._CACHE
    del instance
    gc.collect()
    assert key not in numbered._CACHE
