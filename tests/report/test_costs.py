from support.plans import planned
from tightspan import Instance
from tightspan.report.costs import cost_shares
from tightspan.report.subject import Subject
from tightspan.result_parts import Change


def test_moves_are_told_apart_from_moves_that_were_forced():
    jobs = [{"id": now, "size": 1, "current": now, "move_cost": 10 + at} for at, now in enumerate("ABC")]
    assert cost_shares(Instance(jobs, ["A", "B"]), dict.fromkeys("ABC", "A"), {}) == [
        ("stay where they are", 1, 0),
        ("move", 1, 11),
        ("move because they cannot stay", 1, 12),
    ]


def test_many_different_costs_are_told_by_whether_a_job_got_its_cheapest():
    jobs = [{"id": str(at), "size": 1, "costs": {"A": at, "B": 7}} for at in range(1, 11)]
    instance = Instance(jobs, ["A", "B"])
    assert cost_shares(instance, dict.fromkeys(instance.job_ids, "A"), {}) == [
        ("get their cheapest machine", 7, 28),
        ("get a dearer machine", 3, 27),
    ]


def test_a_kept_plan_says_where_the_jobs_were():
    instance = Instance([{"id": job, "size": 1, "move_cost": 5} for job in "abc"], ["A", "B"])
    changes = [Change("a", "B", "A", False), Change("c", None, "B", True)]
    result = planned(instance, {"a": "A", "b": "A", "c": "B"}, changes=changes)
    assert Subject(instance, result).priced.current == ("B", "A", None)
