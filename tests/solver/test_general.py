"""Sizes by machine, speeds, starting loads and rules, against enumeration."""

import json
from collections import Counter
from fractions import Fraction

import pytest

import tightspan
from support.enumeration import best_schedule, general_instance
from tightspan import InputError, Instance, Job, Machine, Result


def solved(instance, **options):
    result = tightspan.solve(instance, 600, **{"gap": 0, "work_limit": 5, **options})
    tightspan.verify(instance, result)
    tightspan.verify(instance, Result.from_json(result.to_json()))
    return result


@pytest.mark.parametrize("scale", [1, 10**9, 10**25])
def test_tiny_instances_with_every_rule_end_proven_at_the_enumerated_answer(scale):
    statuses = Counter()
    for seed in range(150):
        instance = general_instance(seed, jobs=(2, 7), machines=(2, 4), scale=scale)
        result, best = solved(instance), best_schedule(instance)
        assert (result.status, result.makespan) == (("optimal", best[0]) if best else ("infeasible", None))
        assert best is None or (result.estimate.value is None) == (not instance.reduces_to_plain)
        assert (result.local_search is None) or instance.reduces_to_plain
        statuses[result.status] += 1
    assert min(statuses["optimal"], statuses["infeasible"]) > 20


def test_starting_loads_and_together_groups_keep_the_papers_guarantee():
    instances = [own for seed in range(600) if (own := general_instance(seed)).reduces_to_plain]
    instances = [own for own in instances if not own.is_plain and best_schedule(own)]
    assert len(instances) > 10
    for instance in instances:
        for method in ("auto", "paper", "local-search"):
            result = solved(instance, method=method)
            assert result.lower_bound <= best_schedule(instance)[0] <= result.makespan
            assert (
                result.makespan
                <= result.local_search.makespan
                <= Fraction(11, 6) * result.local_search.target
            )
            assert result.makespan <= Fraction(11, 6) * result.lower_bound


def test_rounding_is_within_twice_its_proven_bound():
    instances = [general_instance(seed, jobs=(4, 7), scale=10) for seed in range(150)]
    instances = [own for own in instances if not (own.max_jobs or own.apart) and best_schedule(own)]
    assert len(instances) > 20
    for instance in instances:
        result = solved(instance, method="rounding")
        assert result.lower_bound <= best_schedule(instance)[0] <= result.makespan <= 2 * result.lower_bound
        assert result.iterations.cvxpy_solves > 0 == result.iterations.improve


def test_rounding_decides_a_target_within_twice_it():
    instance = Instance([Job(f"j{job}", sizes={"A": 4 + job, "B": 9 - job}) for job in range(5)])
    assert solved(instance, method="rounding", target=14).makespan <= 28
    assert solved(instance, method="rounding", target=12).status == "infeasible"


@pytest.mark.parametrize(
    ("method", "machine", "words"),
    [
        ("paper", Machine("B", speed=2), "speeds"),
        ("local-search", Machine("B", max_jobs=1), "max_jobs"),
        ("rounding", Machine("B", max_jobs=1), "max_jobs"),
    ],
)
def test_a_method_says_what_it_cannot_serve(method, machine, words):
    with pytest.raises(InputError, match=f"the method {method} cannot solve .* {words}"):
        tightspan.solve(Instance([1, 2], ["A", machine]), method=method)


def test_a_third_is_exact_in_python_and_rounded_in_json():
    result = solved(Instance([10], [Machine("A", speed=3)]))
    assert (result.status, result.makespan, result.lower_bound) == (
        "optimal",
        Fraction(10, 3),
        Fraction(10, 3),
    )
    assert json.loads(result.to_json(), parse_float=str)["makespan"] == "3.3333333333333333"


def test_speeds_of_many_digits_still_end_proven():
    speeds = ["1.2345678901234567", "0.9876543210987654", "3.1415926535897932"]
    instance = Instance(
        [13, 17, 19, 23, 29, 31, 37], [Machine(f"m{at}", own) for at, own in enumerate(speeds)]
    )
    result = solved(instance)
    assert (result.status, result.makespan) == ("optimal", best_schedule(instance)[0])


def test_a_starting_load_alone_needs_no_certificate_and_refutes_a_lower_target():
    instance = Instance([1, 2], [Machine("A", load=10), "B"])
    result = solved(instance)
    assert (result.status, result.makespan, result.certificate) == ("optimal", 10, None)
    for method in ("auto", "paper", "local-search", "rounding"):
        assert solved(instance, target=9, method=method).status == "infeasible"


@pytest.mark.parametrize(
    "rules",
    [
        {"machines": [Machine(f"m{machine}", max_jobs=9) for machine in range(300)]},
        {"machines": 300, "apart": [range(301)]},
        {"machines": 3, "apart": [[one, two] for one in range(4) for two in range(one)]},
        {"machines": 300, "together": [[5, 6], [6, 7]], "apart": [[5, 7]]},
    ],
    ids=["slots", "one group", "four rivals", "together and apart"],
)
def test_colliding_rules_among_thousands_of_jobs_are_proven(rules):
    result = solved(Instance([job % 90 + 1 for job in range(3000)], **rules))
    assert (result.status, result.certificate.source) == ("infeasible", "rules")


def test_with_neither_a_schedule_nor_a_proof_the_status_is_unknown():
    rivals = [[one, (one + 1) % 5] for one in range(5)]
    result = solved(Instance([1] * 5, 2, apart=rivals), work_limit=0)
    assert (result.status, result.assignment, result.stop_reason) == ("unknown", None, "work_limit")


def test_an_initial_schedule_must_keep_the_rules():
    with pytest.raises(InputError, match="initial schedule does not fit"):
        tightspan.solve(Instance([1, 2], 2, apart=[[0, 1]]), initial={"0": "0", "1": "0"})


def test_the_rounding_serves_jobs_that_all_have_size_zero():
    result = tightspan.solve(tightspan.Instance([("a", 0, ["A", "B"]), ("b", 0, ["B"])]), method="rounding")
    assert (result.status, result.makespan) == ("optimal", 0)
