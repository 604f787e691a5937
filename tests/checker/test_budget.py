import random
from dataclasses import replace

import pytest

from tightspan import Instance, Machine, Result, VerificationError, verify
from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.checker import TooCostly, budget, proven_bound
from tightspan.checker.proof import check_certificate


def steps_for(instance, certificate):
    own = budget.CheckBudget(instance, 0)
    before = own.steps
    check_certificate(instance, certificate, own)
    return before - own.steps


def subset_sum(jobs, digits):
    """A true certificate that no bound settles: every size is 1 modulo 1000, so no set fills the machine."""
    rng = random.Random(0)
    sizes = {f"j{job}": 1000 * rng.randrange(10**digits) + 1 for job in range(jobs)}
    target = sum(sizes.values()) // 2000 * 1000 + 999
    return Instance(sizes, ["A"]), Certificate(target, [Leaf(sizes, {"A": target - 1})])


def refuting(*certificates):
    nothing = dict.fromkeys(("assignment", "loads", "makespan"))
    return Result(
        status="infeasible", lower_bound=0, certificate=certificates[0], failures=certificates, **nothing
    )


def test_a_knapsack_too_costly_to_decide_is_refused_not_passed():
    with pytest.raises(TooCostly, match="coarser grid"):
        proven_bound(*subset_sum(60, 12), share=0.01)


@pytest.mark.parametrize(("jobs", "digits"), [(36, 12), (28, 30)])
def test_a_few_jobs_with_long_sizes_are_decided_on_a_tenth_of_the_budget(jobs, digits):
    instance, certificate = subset_sum(jobs, digits)
    assert proven_bound(instance, certificate, share=0.1) > certificate.target
    z = certificate.proof[0].z
    exact_fit = sum(list(z.values())[::2])
    with pytest.raises(VerificationError, match="worth more"):
        proven_bound(instance, Certificate(exact_fit, [Leaf(z, {"A": exact_fit - 1})]), share=0.1)


def test_one_budget_covers_all_the_certificates_of_a_result(monkeypatch):
    instance, certificate = subset_sum(16, 4)
    monkeypatch.setattr(budget, "BASE_STEPS", 10 * steps_for(instance, certificate))
    copies = [replace(certificate, source=str(number)) for number in range(30)]
    assert proven_bound(instance, certificate, share=0.1) > certificate.target
    verify(instance, refuting(*copies[:10]))
    with pytest.raises(TooCostly):
        proven_bound(instance, certificate, share=0.01)
    with pytest.raises(TooCostly, match="failure"):
        verify(instance, refuting(*copies))
    verify(instance, refuting(*copies), effort=3)


def test_a_certificate_costs_the_same_each_time():
    instance, certificate = subset_sum(16, 4)
    assert steps_for(instance, certificate) == steps_for(instance, certificate) > 10**6


def test_a_deep_tree_does_not_pay_for_every_machine_at_every_node():
    leaf = Leaf({"a": 1}, {})
    certificate = Certificate(0, [*[Branch("a", []), leaf] * 400, leaf])
    assert steps_for(Instance({"a": 1}, 100_000), certificate) < budget.BASE_STEPS // 50


def test_a_proof_about_the_rules_is_cheap_at_any_target():
    rng = random.Random(0)
    sizes = {f"j{job}": rng.randrange(10**30) for job in range(900)}
    triples = [[f"j{job + copy}" for copy in range(3)] for job in range(0, 900, 3)]
    instance = Instance(sizes, [Machine("A", max_jobs=100), "B"], apart=triples)
    z = {job: rng.randint(1, 1000) for job in sizes}
    best = sorted((max(map(z.get, triple)) for triple in triples), reverse=True)
    certificate = Certificate(10**200, [Leaf(z, {"A": sum(best[:100]), "B": sum(best)})])
    assert steps_for(instance, certificate) < budget.BASE_STEPS // 50


def test_the_pulse_can_end_a_long_check():
    calls = iter(range(100))
    with pytest.raises(StopIteration):
        proven_bound(*subset_sum(60, 12), lambda: next(calls))
