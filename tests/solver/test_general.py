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
    for seed in range(80):
        instance = general_instance(seed, jobs=(2, 7), machines=(2, 4), scale=scale)
        result, best = solved(instance), best_schedule(instance)
        assert (result.status, result.makespan) == (("optimal", best[0]) if best else ("infeasible", None))
        assert best is None or (result.estimate.value is None) == (not instance.reduces_to_plain)
        assert (result.local_search is None) or instance.reduces_to_plain
        statuses[result.status] += 1
    assert min(statuses["optimal"], statuses["infeasible"]) > 10


def test_starting_loads_and_together_groups_keep_the_papers_guarantee():
    instances = [case for seed in range(600) if (case := general_instance(seed)).reduces_to_plain]
    instances = [case for case in instances if not case.is_plain and best_schedule(case)]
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
    instances = [case for case in instances if not (case.max_jobs or case.apart) and best_schedule(case)]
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
        [13, 17, 19, 23, 29, 31, 37], [Machine(f"m{at}", speed) for at, speed in enumerate(speeds)]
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


@pytest.mark.parametrize("method", ["auto", "rounding"])
def test_a_refuted_target_states_the_bound_that_the_sizes_by_machine_prove(method):
    instance = Instance([Job(f"j{job}", sizes={"A": 10 + job % 7, "B": 30 - job % 5}) for job in range(40)])
    result = solved(instance, method=method, target=50)
    assert result.status == "infeasible"
    assert result.lower_bound > 0.95 * solved(instance).makespan


def test_a_size_that_no_good_plan_uses_does_not_set_the_scale():
    speeds = [Machine(f"m{at}", f"1.{at}234567890123456") for at in range(8)]
    sizes = [
        {f"m{(job + at) % 8}": 1 + job * at % 97 if at else 10**12 for at in range(4)} for job in range(200)
    ]
    result = solved(Instance([Job(str(job), sizes=row) for job, row in enumerate(sizes)], speeds), gap=0.01)
    assert result.gap <= 0.01


def test_a_kept_plan_may_have_integer_keys():
    result = solved(Instance([(0, 3, [0, 1]), (1, 3, [0, 1])]), keep={0: 1, 1: 0})
    assert (result.assignment, result.changes) == ({"0": "1", "1": "0"}, [])


def test_the_stop_reason_of_a_kept_plan_is_true_of_the_answer():
    instance, earlier = Instance([10] * 10 + [1] * 2, 2), {job: int(job < 4) for job in range(12)}
    within_slack = solved(instance, keep=earlier, slack=0.3, gap=0.02)
    assert (within_slack.stop_reason, within_slack.gap > 0.02) == ("finished", True)
    unmoved = solved(Instance([1, 1], 2, apart=[[0, 1]]), keep={0: 0, 1: 0}, max_moves=0)
    assert (unmoved.status, unmoved.stop_reason) == ("unknown", "finished")


def test_a_proof_that_a_kept_plan_leaves_none_within_max_cost_can_be_verified():
    jobs = [Job("a", 1, costs={"0": 1, "1": 1}), Job("b", 1)]
    result = solved(Instance(jobs, 2, apart=[["a", "b"]], max_cost=1), keep={"a": "0", "b": "0"})
    assert (result.status, result.kept) == ("infeasible", {"a": "0", "b": "0"})
