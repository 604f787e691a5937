"""Explanations for the general model."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

from support.enumeration import best_schedule, general_instance, refutation
from support.stored import dealt, identical
from tightspan import Instance, Job, Machine
from tightspan.certificate import Certificate, Leaf
from tightspan.checker import proven_bound
from tightspan.report.explain import collision
from tightspan.report.explain.collision import Collision, narrowed_collision
from tightspan.report.explain.reasons import explain, verdict

ANY_MAKESPAN = 10**6


def explained(instance, target, z, y):
    certificate = Certificate(target, [Leaf(z, y)])
    found = explain(instance, certificate)
    assert found.bound == proven_bound(instance, certificate)
    return found


def cut_down(instance, part):
    """The instance with just these jobs and rules."""
    machines = [instance.machine(at) for at in range(len(instance.machines))]
    machines = [own if at in part.capped else replace(own, max_jobs=None) for at, own in enumerate(machines)]
    together, apart = (
        [[instance.job_ids[job] for job in group if job in part.jobs] for group in groups]
        for groups in (part.together, part.apart)
    )
    return Instance(list(map(instance.job, part.jobs)), machines, together=together, apart=apart)


def test_the_named_jobs_alone_force_the_bound_or_leave_no_plan():
    kinds = set()
    for seed in range(300):
        instance = general_instance(seed)
        best = best_schedule(instance)
        target = best[0] - Fraction(1, 1000) if best else ANY_MAKESPAN
        needs_proof = target >= max(instance.starting_loads, default=0)
        found = explain(instance, refutation(instance, target, random.Random(seed)) if needs_proof else None)
        jobs = [instance.job_ids.index(job) for job in found.jobs]
        alone = best_schedule(cut_down(instance, Collision.among(instance, jobs))) if jobs else best
        assert (found.kind == "rules") == (best is None) == (alone is None)
        assert best is None or alone[0] >= found.bound == best[0]
        kinds.add(found.kind)
    assert kinds >= {"starting_load", "one_job", "volume", "weights", "cases", "rules"}


def test_a_narrowed_collision_is_impossible_and_needs_all_its_parts():
    instances = (general_instance(seed, jobs=(4, 6)) for seed in range(300))
    impossible = [instance for instance in instances if best_schedule(instance) is None]
    for instance in impossible:
        found = narrowed_collision(instance, Collision.among(instance, range(len(instance.job_ids))))
        assert best_schedule(cut_down(instance, found)) is None
        for part in "apart", "capped", "together":
            for dropped in getattr(found, part):
                fewer = [rule for rule in getattr(found, part) if rule != dropped]
                assert best_schedule(cut_down(instance, replace(found, **{part: fewer})))
    assert len(impossible) > 50


def test_a_search_that_runs_out_of_steps_drops_nothing(monkeypatch):
    monkeypatch.setattr(collision, "STEPS_PER_SEARCH", 0)
    instance = Instance(dict.fromkeys("abcd", 1), 2, apart=[["a", "b"], ["b", "c"], ["c", "a"]])
    whole = Collision.among(instance, [0, 1, 2, 3])
    assert narrowed_collision(instance, whole) == whole


def test_a_tree_is_narrowed_to_the_cycle_that_two_machines_cannot_keep():
    apart = [list(pair) for pair in ("ab", "bc", "cd", "de", "ea", "af", "fg")]
    instance = Instance(dict.fromkeys("abcdefg", 1), ["A", "B"], apart=apart)
    found = explain(instance, refutation(instance, ANY_MAKESPAN, random.Random(0)))
    assert found.jobs == tuple("abcde")
    assert found.rules == tuple(f"{one} and {other} must stay apart" for one, other in apart[:5])
    assert "share 2 machines. Every way to place them breaks one of these rules: a and b" in found.reason


def test_more_jobs_than_places():
    jobs = [*((job, 1, ["A", "B"]) for job in "abcd"), ("free", 1)]
    instance = Instance(jobs, [Machine("A", max_jobs=1), Machine("B", max_jobs=1), "C"])
    assert explained(instance, 5, dict.fromkeys("abcd", 1), {"A": 1, "B": 1}).reason == (
        "No plan keeps the rules. These 4 jobs (a, b, c and d) can run only on A and B, "
        "which may take at most 2 jobs between them."
    )


def test_more_replicas_than_machines():
    instance = Instance(dict.fromkeys("abc", 1), 2, apart=[list("abc")])
    found = explained(instance, ANY_MAKESPAN, dict.fromkeys("abc", 1), {"0": 1, "1": 1})
    assert found.reason.endswith("The 3 jobs share 2 machines, but must stay apart, so they need 3 machines.")


def test_a_group_without_a_common_machine_is_narrowed_to_two_jobs():
    jobs = [("a", 1, ["A"]), ("b", 1, ["B"]), *((f"j{at}", 1) for at in range(500))]
    instance = Instance(jobs, ["A", "B"], together=[[job[0] for job in jobs]])
    assert explained(instance, 0, {"j7": 1}, {}).reason.endswith(
        "Job a can run only on A; job b can run only on B. "
        "Every way to place them breaks this rule: a and b must stay together."
    )


def test_speeds_and_loads_count_in_what_the_machines_can_take():
    instance = Instance(dict.fromkeys("abcde", 2), [Machine("A", speed=3), Machine("B", load=1)])
    found = explained(instance, Fraction(29, 10), dict.fromkeys("abcde", 1), {"A": 4})
    assert found.reason == (
        "The 5 jobs share 2 machines, with 10 of work at speed 1. "
        "To be done before 3, those machines can take at most 8 of that, so no plan is shorter than 3."
    )
    assert "one of their machines must be faster or free sooner" in found.advice


def test_a_long_job_is_judged_by_where_it_ends_first():
    instance = Instance([Job("a", sizes={"A": 4, "B": 6})], [Machine("A", load=5), "B"])
    found = explained(instance, 5, {"a": 1}, {})
    assert found.reason.startswith("Job a cannot end before 6 even alone on a machine")
    assert "will not help" not in found.advice


def test_a_starting_load_needs_no_certificate():
    found = explain(Instance({"a": 1}, ["A", Machine("B", load=7)]), None)
    assert (found.bound, found.machines) == (7, ("B",))
    assert found.reason == "Machine B is busy until 7 already, so no plan is shorter than that."


@pytest.mark.parametrize(
    ("status", "stop_reason", "words"),
    [
        ("unknown", "time_limit", "neither a plan nor"),
        ("infeasible", "target", "cannot be met"),
        ("infeasible", "finished", "has no plan"),
    ],
)
def test_the_verdict_without_a_plan(status, stop_reason, words):
    assert words in verdict(
        dealt(identical("one", [1, 1]), status=status, stop_reason=stop_reason, makespan=None)
    )
