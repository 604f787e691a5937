import itertools
import random

import pytest

import tightspan
from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.checker import proven_bound
from tightspan.report.explain.blocks import JobBlocks
from tightspan.report.explain.bottleneck import narrowed
from tightspan.report.explain.reasons import explain


def instance_of(machines, **jobs):
    listed = [{"id": job, "size": size, "machines": list(own)} for job, (size, own) in jobs.items()]
    return tightspan.Instance(listed, list(machines))


def explained(instance, target, *proof):
    certificate = Certificate(target, proof, source="a label that must not matter")
    assert explain(instance, certificate).bound == proven_bound(instance, certificate)
    return explain(instance, certificate)


def test_too_much_work_for_a_few_machines():
    instance = instance_of("ABC", a=(5, "A"), b=(4, "AB"), c=(3, "B"), free=(1, "ABC"))
    found = explained(instance, 5, Leaf({"a": 5, "b": 4, "c": 3}, {"A": 5, "B": 5}))
    assert (found.kind, found.jobs, found.machines) == ("volume", ("a", "b", "c"), ("A", "B"))
    assert found.reason == (
        "These 3 jobs (a, b and c) can run only on A and B, and need 12 there, so no plan is shorter than 6."
    )


def test_a_share_that_was_rounded_up_says_so():
    instance = instance_of("AB", a=(2, "AB"), b=(2, "AB"), c=(2, "AB"))
    found = explained(instance, 2, Leaf(dict.fromkeys("abc", 1), dict.fromkeys("AB", 1)))
    assert "shorter than 4 (an even share, rounded up to a multiple of 2" in found.reason
    assert "a new machine" in found.advice


def test_one_long_job_is_named_alone():
    found = explained(
        instance_of("AB", long=(9, "AB"), short=(1, "A")), 8, Leaf({"long": 2, "short": 1}, {"A": 1})
    )
    assert (found.kind, found.jobs) == ("one_job", ("long",))
    assert found.reason == "Job long takes 9 by itself, so no plan is shorter than 9."


def test_more_big_jobs_than_machines():
    instance = instance_of("AB", a=(7, "AB"), b=(6, "AB"), c=(5, "AB"), small=(1, "AB"))
    found = explained(instance, 10, Leaf(dict.fromkeys("abc", 1), dict.fromkeys("AB", 1)))
    assert found.kind == "crowding"
    assert "at least 2 of them, and even the 2 smallest need 11 together" in found.reason


def test_a_count_of_places_where_no_even_share_proves_it():
    instance = instance_of("AB", a=(6, "A"), b=(6, "AB"), c=(5, "AB"), d=(1, "B"))
    found = explained(instance, 10, Leaf(dict.fromkeys("abcd", 1), {"A": 1, "B": 2}))
    assert "To be done within 10, those machines can take at most 3 of them" in found.reason


def test_arithmetic_that_shows_more_claims_only_the_certified_bound():
    found = explained(instance_of("A", a=(4, "A"), b=(5, "A")), 5, Leaf({"a": 1, "b": 1}, {"A": 1}))
    assert "need 9 there, which does not fit within 5, so no plan is shorter than 6." in found.reason


def test_machines_that_the_proof_can_do_without_are_not_blamed():
    tight, loose = {"a": (4, "A"), "b": (4, "AB"), "c": (4, "B")}, {"d": (5, "BC"), "e": (5, "CD")}
    instance = instance_of("ABCD", **tight, **loose)
    found = explained(instance, 5, Leaf(dict.fromkeys("abcde", 1), dict.fromkeys("ABCD", 1)))
    assert (found.jobs, found.machines) == (("a", "b", "c"), ("A", "B"))


def test_unequal_prices_are_left_out_of_the_words():
    instance = instance_of("AB", a=(4, "A"), b=(4, "B"), c=(3, "AB"), d=(1, "AB"))
    found = explained(instance, 6, Leaf({"a": 3, "b": 3, "c": 3, "d": 1}, {"A": 4, "B": 4}))
    assert found.reason.endswith(
        "Their total would fit, but however they are divided, some machine cannot be done within 6, "
        "so no plan is shorter than 7."
    )


def test_a_tree_names_the_jobs_it_splits_on():
    left, right = (
        {"a": (1, "A"), "b": (1, "AB"), "c": (1, "A")},
        {"d": (1, "D"), "e": (1, "CD"), "f": (1, "D")},
    )
    found = explained(
        instance_of("ABCD", **left, **right, big=(2, "BC")),
        2,
        Branch("big", ["B"]),
        Leaf({"a": 1, "b": 1, "c": 1, "big": 2}, {"A": 2, "B": 2}),
        Leaf({"d": 1, "e": 1, "f": 1, "big": 2}, {"C": 2, "D": 2}),
    )
    assert (found.kind, found.bound) == ("cases", 3)
    assert "where big may go, in 2 cases" in found.reason


def test_no_certificate_claims_nothing():
    assert explain(instance_of("A", a=(0, "A")), None).reason == "No job takes any time."
    assert explain(instance_of("A", a=(1, "A")), None).reason == "No bound above 0 is proven."


@pytest.mark.parametrize("seed", range(30))
def test_the_named_jobs_alone_force_the_bound(seed):
    rng = random.Random(seed)
    jobs = {f"j{at}": (rng.randint(1, 20), rng.sample("ABCD", rng.randint(1, 2))) for at in range(8)}
    instance = instance_of("ABCD", **jobs)
    for certificate in tightspan.solve(instance, gap=0, work_limit=0.02).failures:
        found = explain(instance, certificate)
        sizes, choices = zip(*(jobs[job] for job in found.jobs), strict=True)
        shortest = min(
            max(
                sum(size for size, at in zip(sizes, plan, strict=True) if at == machine) for machine in "ABCD"
            )
            for plan in itertools.product(*choices)
        )
        assert shortest >= found.bound
        if len(certificate.proof) == 1:
            part = Certificate(
                certificate.target,
                [narrowed(instance, *certificate.proof, JobBlocks(instance))],
                certificate.grid,
            )
            assert proven_bound(instance, part) == found.bound
        assert set(found.machines) == set(itertools.chain(*choices))
