"""Levelling, and staying close to an earlier plan."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest

import tightspan
from support.enumeration import eligible_sets, general_instance, loads_if_valid
from tightspan import InputError, Instance, Job
from tightspan.formats.benchmarks.generate import generate
from tightspan.result_parts import Change


def moves(result):
    return sum(not change.forced for change in result.changes)


def every_schedule(instance, plan):
    """The makespan and the moves of each."""
    homes = [
        instance.machines.index(plan[job]) if plan.get(job) in instance.machines else None
        for job in instance.job_ids
    ]
    homes = [home if home in instance.eligible(job) else None for job, home in enumerate(homes)]
    for own in product(*eligible_sets(instance)):
        if loads := loads_if_valid(instance, own):
            yield (
                max(loads),
                sum(home not in (None, machine) for home, machine in zip(homes, own, strict=True)),
            )


def cases(count):
    for seed in range(count):
        instance, rng = general_instance(seed, jobs=(4, 7), scale=7), random.Random(seed)
        plan = {
            job: rng.choice([*instance.machines, *instance.machines, "gone"]) for job in instance.job_ids[1:]
        }
        if schedules := list(every_schedule(instance, plan)):
            yield instance, plan, schedules


@pytest.mark.parametrize("slack", [None, 0, 0.3])
def test_the_moves_are_the_fewest_within_the_slack(slack):
    for instance, plan, schedules in cases(50):
        result = tightspan.solve(instance, 600, gap=0, keep=plan, slack=slack, work_limit=20)
        tightspan.verify(instance, result)
        most = min(schedules)[0] * (1 + Fraction(str(0.01 if slack is None else slack)))
        assert result.lower_bound == min(schedules)[0]
        assert result.makespan <= most
        assert moves(result) == min(count for makespan, count in schedules if makespan <= most)


@pytest.mark.parametrize("limit", [0, 2])
def test_the_makespan_is_the_least_within_the_limit_on_moves(limit):
    for instance, plan, schedules in cases(40):
        result = tightspan.solve(instance, 600, gap=0, keep=plan, max_moves=limit, work_limit=20)
        tightspan.verify(instance, result)
        if allowed := [own for own in schedules if own[1] <= limit]:
            assert (result.makespan, moves(result)) == min(allowed)
        else:
            assert result.status == "unknown"


def test_changes_tell_moves_from_new_and_displaced_jobs():
    jobs = [
        ("stays", 5, ["A"]),
        ("moves", 5, None),
        ("new", 1, ["A"]),
        ("displaced", 1, ["B"]),
        ("orphan", 1, ["B"]),
    ]
    plan = {"stays": "A", "moves": "A", "displaced": "A", "orphan": "C", "finished": "B"}
    assert list(tightspan.solve(Instance(jobs, ["A", "B"]), keep=plan).changes) == [
        Change("moves", "A", "B", forced=False),
        Change("new", None, "A", forced=True),
        Change("displaced", "A", "B", forced=True),
        Change("orphan", "C", "B", forced=True),
    ]


def test_a_large_plan_with_a_few_new_sizes_moves_few_jobs():
    monday = generate("locality", 2000, 100)
    plan = tightspan.solve(monday, 600, work_limit=0.3)
    jobs = [
        Job(job.id, job.size * 3, job.machines) if at % 100 == 0 else job
        for at, job in enumerate(monday.jobs)
    ]
    result = tightspan.solve(Instance(jobs, monday.machines), 600, keep=plan, work_limit=1)
    assert 0 < moves(result) < 100
    assert result.gap < 0.015


@pytest.mark.parametrize(
    "options",
    [{"slack": 0.1}, {"max_moves": 1}, {"keep": {}, "method": "paper"}, {"keep": "plan.csv"}],
    ids=str,
)
def test_options_that_cannot_be_honoured_are_refused(options):
    with pytest.raises(InputError, match="plan"):
        tightspan.solve(Instance([1], 1), **options)


def test_no_move_or_swap_levels_the_machines_off_the_bottleneck_any_further():
    for seed in range(20):
        small = generate("small", 24, 5, seed)
        result = tightspan.solve(Instance([Job("long", 5_000, ["X"]), *small.jobs]))
        assert result.makespan == 5_000
        for one, two in product(small.jobs, [*small.jobs, *(Job("", 0, [own]) for own in small.machines)]):
            here, there = result.assignment[one.id], result.assignment.get(two.id) or two.machines[0]
            if there in one.machines and (not two.id or here in two.machines):
                difference = result.loads[here] - result.loads[there]
                assert difference <= 2 or not 0 < one.size - two.size < difference


def test_jobs_without_a_size_are_spread_so_that_the_counts_are_level():
    counts = Counter(tightspan.solve(Instance([10, 5, 5, 4, 3, 3, *[0] * 300], 3)).assignment.values())
    assert list(counts.values()) == [102] * 3


def test_keeping_a_plan_comes_before_levelling():
    instance = Instance(
        [("long", 100, ["X"]), ("a", 5, ["A", "B"]), ("b", 5, ["A", "B"]), ("new", 5, ["A", "B"])]
    )
    result = tightspan.solve(instance, keep={"long": "X", "a": "A", "b": "A"})
    assert (result.loads, moves(result)) == ({"X": 100, "A": 10, "B": 5}, 0)


def test_the_history_keeps_the_shortest_plan_however_close_its_points_lie(monkeypatch):
    monkeypatch.setattr("tightspan.solver.state.incumbent.HISTORY_SPACING", 1e9)
    result = tightspan.solve(Instance([5, 5, 4, 4, 3, 3, 3], 3), keep=dict.fromkeys("0123456", "0"), slack=1)
    assert result.makespan > min(point.makespan for point in result.history) == 9


def test_a_short_limit_costs_makespan_and_not_moves():
    monday = generate("identical", 5_000, 50)
    plan = tightspan.solve(monday, 600, work_limit=0.1)
    jobs = [Job(job.id, job.size * (2 if at % 100 == 0 else 1)) for at, job in enumerate(monday.jobs)]
    for work, most in (0, 0), (0.2, 25):
        assert (
            moves(tightspan.solve(Instance(jobs, monday.machines), 600, keep=plan, work_limit=work)) <= most
        )


def test_an_earlier_plan_that_breaks_the_limits_is_repaired_with_few_moves():
    instance = generate("cluster", 300, 12)
    plan = dict(tightspan.solve(instance, 600, work_limit=0.1).assignment)
    for group in instance.spread[:5]:
        one, two = (instance.job_ids[job] for job in group.jobs[:2])
        plan[one] = plan[two]
    result = tightspan.solve(instance, 600, keep=plan, work_limit=0.3)
    tightspan.verify(instance, result)
    assert 5 <= moves(result) <= 15


def test_under_max_min_the_machines_above_the_lowest_are_levelled_too():
    jobs = [("alone", 1, ["X"]), *((f"j{job}", size, ["A", "B"]) for job, size in enumerate([3, 3, 2, 2, 2]))]
    assert tightspan.solve(Instance(jobs), objective="max-min").loads == {"X": 1, "A": 6, "B": 6}
