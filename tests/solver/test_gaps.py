import json
import random
from fractions import Fraction
from itertools import count, islice, product

import pytest

from support.terminal import tightspan, tightspan_json
from tightspan import Client, InputError, Instance, Result, gaps, verify
from tightspan.solver.integrality.annealing import chance_within, walk


def makespans(jobs):
    for choice in product(*(machines for _, machines in jobs)):
        loads = dict.fromkeys(choice, 0)
        for (size, _), machine in zip(jobs, choice, strict=True):
            loads[machine] += size
        yield max(loads.values())


def after(polls):
    """Stops a search by its steps, so that the test does not depend on the clock."""
    polled = count()
    return lambda: next(polled) >= polls


@pytest.mark.parametrize("seed", range(20))
def test_the_chance_is_the_share_of_schedules_within_the_limit(seed):
    rng = random.Random(seed)
    limit = rng.randint(3, 9)
    jobs = [(rng.randint(1, limit), tuple(rng.sample(range(5), rng.randint(1, 3)))) for _ in range(6)]
    ends = list(makespans(jobs))
    assert chance_within(jobs, limit) == sum(end <= limit for end in ends) / len(ends)


def test_a_candidate_has_no_schedule_within_its_limit():
    rng = random.Random(0)
    steps = (candidate for _ in count() for candidate in walk(rng, 8, "general"))
    for candidate in islice(filter(None, steps), 5):
        assert min(makespans(candidate.jobs)) > candidate.limit >= candidate.target


@pytest.mark.parametrize("case", ["general", "graph", "two-sizes"])
def test_the_search_finds_and_proves_three_halves_within_its_class(case):
    found = gaps(600, seed=1, case=case, should_stop=after(16))

    assert found[0].ratio == Fraction(3, 2)
    assert [gap.ratio for gap in found] == sorted({gap.ratio for gap in found}, reverse=True)
    for gap in found:
        instance = gap.instance
        verify(instance, gap.result)
        jobs = [(instance.size(job), instance.eligible(job)) for job in range(len(instance.job_ids))]
        assert len(jobs) <= 9 and gap.optimum == min(makespans(jobs))
        assert gap.lp_optimum == gap.result.estimate.lp_lower == gap.result.estimate.lp_upper
        assert case != "graph" or max(map(len, instance.machine_sets)) <= 2
        assert case != "two-sizes" or len(set(instance.units)) <= 2


@pytest.mark.parametrize(
    "arguments", [{"max_jobs": 1}, {"max_jobs": 41}, {"case": "wide"}, {"time_limit": -1}]
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        gaps(**arguments)


def test_a_search_without_a_find_says_so_and_saves_nothing(tmp_path):
    done = tightspan("gaps", "--time-limit", 0, "--output", tmp_path / "gaps.jsonl")

    assert "No instance with a gap" in done.stdout and "was not written" in done.stderr
    assert not (tmp_path / "gaps.jsonl").exists()


@pytest.mark.parametrize("name", ["gaps.csv", "missing/gaps.jsonl"])
def test_an_output_that_cannot_be_written_is_refused_before_the_search(tmp_path, monkeypatch, name):
    monkeypatch.setattr("tightspan.solver.integrality.gaps.finds", lambda *_: pytest.fail("it searched"))
    assert "cannot write" in tightspan("gaps", "--output", tmp_path / name, code=2).stderr


def test_as_a_batch_each_run_stores_its_widest_gap():
    # Seed 3 finds a gap within a hundred steps, so that a busy machine finds it too.
    listed = tightspan_json("gaps", "--time-limit", 1, "--seed", 2, "--runs", 2, "--name", "hunt")

    rows = Client().results("hunt")
    assert [row["seed"] for row in rows] == [2, 3]
    assert {check["verdict"] for check in Client().verify("hunt")} == {"holds"}
    assert listed[0]["optimum"] / listed[0]["lp_optimum"] == max(
        row["makespan"] / row["lp_upper"] for row in rows if row["jobs"]
    )
    verify(
        Instance.from_json(json.dumps(listed[0]["instance"])),
        Result.from_json(json.dumps(listed[0]["result"], default=float)),
    )
