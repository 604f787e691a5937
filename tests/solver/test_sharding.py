import json
import os
import random
import subprocess
import sys
import time
from dataclasses import replace

import pytest

import tightspan
from support.every_rule import mixed_case
from tightspan import InputError, Instance, Job, Machine
from tightspan.formats.benchmarks.generate import generate


def durations(count, seed=0):
    """Skewed, and rounded so that many are equal or 0."""
    rng = random.Random(seed)
    return {f"t{at % 37}.py::test_{at}": round(rng.lognormvariate(-2, 2), 2) for at in range(count)}


def shards(instance, **options):
    return [tightspan.shard(instance, index, **options) for index in range(len(instance.machines))]


def shuffled(instance, seed):
    rng = random.Random(seed)

    def mixed(items):
        return rng.sample(list(items), len(items))

    jobs = [replace(job, machines=job.machines and mixed(job.machines)) for job in mixed(instance.jobs)]
    machines = [instance.machine(at) for at in mixed(range(len(instance.machines)))]
    together, apart = (
        [[instance.job_ids[job] for job in mixed(group)] for group in mixed(groups)]
        for groups in (instance.together, instance.apart)
    )
    spread = [
        rule._asdict() | {"jobs": [instance.job_ids[job] for job in mixed(rule.jobs)]}
        for rule in mixed(instance.spread)
    ]
    return Instance(jobs, machines, together=together, apart=apart, spread=spread, max_cost=instance.max_cost)


@pytest.mark.parametrize(("count", "machines"), [(1_500, 8), (300, 4), (150, 3)])
def test_every_job_runs_once_and_the_split_is_near_the_bound(count, machines):
    sizes = durations(count)
    split = shards(Instance(sizes, machines))
    assert sorted(job for ids in split for job in ids) == sorted(sizes)
    bound = max(sum(sizes.values()) / machines, *sizes.values())
    assert max(sum(map(sizes.get, ids)) for ids in split) <= 1.001 * bound


def test_it_searches_where_largest_first_falls_short():
    sizes = dict(enumerate([5, 5, 4, 4, 3, 3, 3]))
    assert [sum(sizes[int(job)] for job in ids) for ids in shards(Instance(sizes, 3))] == [9, 9, 9]


@pytest.mark.parametrize(
    "instance",
    [
        Instance(durations(400), 12),
        *(generate(family, 16, 4) for family in ("graph", "mixed", "reviews", "cluster")),
    ],
)
def test_the_order_of_jobs_machines_and_groups_plays_no_part(instance):
    assert shards(shuffled(instance, 1)) == shards(shuffled(instance, 2)) == shards(instance)


def test_machines_are_counted_by_name_with_2_before_10():
    instance = Instance([(name, 1, [name]) for name in ("m10", "m2", "m1")])
    assert shards(instance) == [["m1"], ["m2"], ["m10"]]


def test_the_clock_plays_no_part(monkeypatch):
    instance = generate("identical", 30, 9)
    expected, hours = tightspan.shard(instance, 0), iter(range(0, 10**12, 3_600))
    monkeypatch.setattr(time, "perf_counter", lambda: next(hours))
    assert tightspan.shard(instance, 0) == expected


@pytest.mark.parametrize(
    ("objective", "best"),
    [
        ("makespan", lambda plans: min(plan.makespan for plan in plans)),
        ("cost", lambda plans: min(plan.cost for plan in plans)),
        ("max-min", lambda plans: max(plan.min_load for plan in plans)),
    ],
)
def test_every_rule_is_kept_wherever_there_is_a_plan_and_the_split_is_mostly_the_best(objective, best):
    is_best = []
    for seed in range(80):
        case = mixed_case(seed, always=["costs"] if objective == "cost" else [])
        try:
            instance = case.instance
        except InputError:  # a need that no machine can hold
            continue
        options = {
            "objective": objective,
            "slack": 0 if objective == "makespan" and instance.has_costs else None,
        }
        if not (plans := case.plans()):
            with pytest.raises(InputError, match="cannot shard"):
                tightspan.shard(instance, 0, **options)
            continue
        split = zip(instance.machines, shards(instance, **options), strict=True)
        is_best.append(best([case.figures({job: name for name, ids in split for job in ids})]) == best(plans))
    assert sum(is_best) >= 0.8 * len(is_best) > 20


def test_with_costs_the_split_is_the_cheapest_within_the_slack():
    jobs = [
        Job(name, size, current=now) for name, size, now in zip("abcd", [50, 51, 50, 49], "AABB", strict=True)
    ]
    instance = Instance(jobs, ["A", "B"])
    assert shards(instance) == [["a", "b"], ["c", "d"]]
    assert sorted(shards(instance, slack=0)) == [["a", "c"], ["b", "d"]]
    with pytest.raises(InputError, match="has no costs"):
        tightspan.shard(Instance([1, 2], 2), 0, objective="cost")


def test_tests_that_take_no_time_are_spread_too():
    assert [len(ids) for ids in shards(Instance([0] * 90, 3))] == [30, 30, 30]


def test_machines_replaces_the_number_of_identical_ones():
    sizes = durations(50)
    assert tightspan.shard(Instance(sizes, 1), index=2, machines=4) == tightspan.shard(Instance(sizes, 4), 2)


@pytest.mark.parametrize("index", [-1, 2, 1.0, True])
def test_an_index_that_is_no_machine_is_refused(index):
    with pytest.raises(InputError, match="from 0 to 1"):
        tightspan.shard(Instance([1, 2], 2), index)


# It compiles just the kernels that it calls, which is a third of the wait for all.
ON_ANOTHER_PROCESSOR = """
import json, sys, tightspan
from tightspan.solver import compilation
from tightspan.solver.runtime import jit

jit.INTERPRETER.compile_all = jit.bind_compiled_code
print(json.dumps([tightspan.shard(tightspan.Instance.from_json(line), 1) for line in sys.stdin]))
"""


def test_code_compiled_for_another_processor_gives_the_same_split():
    instances = [Instance(durations(600), 8), generate("triples", 60, 24), generate("rebalance", 30, 6)]
    child = subprocess.run(
        [sys.executable, "-c", ON_ANOTHER_PROCESSOR],
        input="\n".join(instance.to_json() for instance in instances),
        env={**os.environ, "NUMBA_CPU_NAME": "generic", "PYTHONHASHSEED": "7"},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    assert json.loads(child.stdout) == [tightspan.shard(instance, 1) for instance in instances]


def test_no_jobs_cannot_meet_a_minimum():
    with pytest.raises(InputError, match="cannot shard"):
        tightspan.shard(Instance([], [Machine("A", min_jobs=2, max_load=18), Machine("B")]), 0)
