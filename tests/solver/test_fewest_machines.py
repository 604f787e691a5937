import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest

import tightspan
from support.enumeration import best_schedule
from support.every_rule import Case
from tightspan import InputError, Instance, Job, Machine
from tightspan.checker import proven_bound

# Best fit decreasing takes three machines for a deadline of 10, where two are enough.
AWKWARD = [4, 4, 3, 3, 3, 3]


def jobs_on(seed, count):
    rng = random.Random(seed)
    sizes = [Fraction(rng.randint(0, 12), 2) for _ in range(rng.randint(2, 6))]
    speed, cap = rng.choice([1, 1, 1.5]), rng.choice([None, None, 2, 3])
    together, apart = ([rng.sample(range(len(sizes)), 2)] * rng.randint(0, 1) for _ in range(2))
    machines = [Machine(str(at), speed, max_jobs=cap) for at in range(count)]
    return Instance(sizes, machines, together=together, apart=apart)


def test_the_count_is_the_least_that_enumeration_finds_and_both_proofs_hold():
    for seed in range(80):
        deadline = Fraction(seed % 19 + 2, 2)
        answer = tightspan.fewest(jobs_on(seed, 1), deadline, 600)
        if answer.machines is None:
            assert proven_bound(jobs_on(seed, 6), answer.certificate) > deadline
            continue
        assert answer.machines == answer.at_least
        tightspan.verify(jobs_on(seed, answer.machines), answer.result)
        assert answer.result.makespan <= deadline
        if answer.machines == 1:
            assert answer.certificate is None
            continue
        best = best_schedule(fewer := jobs_on(seed, answer.machines - 1))
        assert best is None or best[0] > deadline
        assert proven_bound(fewer, answer.certificate) > answer.certificate.target == deadline


def test_it_improves_on_its_first_packing():
    answer = tightspan.fewest(Instance(AWKWARD, 1), 10)
    assert (answer.machines, answer.at_least, answer.result.loads) == (2, 2, {"0": 10, "1": 10})


def test_without_time_it_gives_a_plan_and_claims_no_more_than_it_proved():
    answer = tightspan.fewest(Instance(AWKWARD, 1), 10, time_limit=0)
    assert (answer.machines, answer.at_least) == (3, 2)
    tightspan.verify(Instance(AWKWARD, 3), answer.result)
    assert proven_bound(Instance(AWKWARD, 1), answer.certificate) > 10


def test_should_stop_ends_the_search_with_a_plan():
    answer = tightspan.fewest(Instance(AWKWARD, 1), 10, should_stop=lambda: True)
    assert (answer.machines, answer.interrupted) == (3, True)


def test_a_deadline_below_the_longest_job_has_no_answer_but_a_proof():
    assert json.loads(tightspan.fewest(Instance({"a": 1, "b": 5}, 1), "4.9").to_json()) == {
        **dict.fromkeys(["machines", "at_least", "result"]),
        "deadline": 4.9,
        "certificate": {"target": 4.9, "proof": [{"z": {"b": 1}, "y": {}}]},
    }


@pytest.mark.parametrize("sizes", [[], [0, 0]])
def test_no_work_takes_one_machine(sizes):
    answer = tightspan.fewest(Instance(sizes, 1), 0)
    assert (answer.machines, answer.at_least, answer.certificate) == (1, 1, None)


def test_sizes_too_long_for_the_search_are_still_packed_exactly():
    answer = tightspan.fewest(Instance([10**30 + 1, 10**30, 10**30], 1), 2 * 10**30)
    assert (answer.machines, answer.at_least, answer.result.makespan) == (2, 2, 2 * 10**30)


@pytest.mark.parametrize(
    ("instance", "deadline", "message"),
    [
        (Instance([("a", 1, ["A"])], ["A", "B"]), 5, "only some machines"),
        (Instance([1], [Machine("A", 2), Machine("B")]), 5, "different speeds"),
        (Instance([1], 1), -1, "deadline"),
        (Instance([1], 1), None, "needs a deadline"),
        (Instance([1], 1), "soon", "deadline"),
    ],
)
def test_refusals(instance, deadline, message):
    with pytest.raises(InputError, match=message):
        tightspan.fewest(instance, deadline)


def packing_case(seed, count):
    rng = random.Random(seed)
    jobs = [
        Job(f"j{at}", rng.randint(1, 6), needs={"disk": rng.randint(0, 7)}) for at in range(rng.randint(3, 6))
    ]
    spread = [{"jobs": ["j0", "j1", "j2"], "over": "zone", "max_jobs": 2}] * (seed % 2)
    least, zones = rng.choice([0, 0, 2]), ["east", "west"][: rng.choice([1, 2, 2, 2])]
    machines = [
        Machine(
            str(at),
            max_load=9,
            min_jobs=least,
            capacity={"disk": 10},
            labels={"zone": zones[at % len(zones)]},
        )
        for at in range(count)
    ]
    jobs = [replace(job, machines=[machine.id for machine in machines]) for job in jobs]
    return Case(jobs, machines, {"together": [], "apart": [], "spread": spread, "max_cost": None})


def test_with_limits_the_count_is_the_least_that_enumeration_finds():
    answers = set()
    for seed in range(30):
        answer = tightspan.fewest(packing_case(seed, 2).instance, time_limit=600)
        least = next((count for count in range(1, 5) if packing_case(seed, count).plans()), None)
        assert answer.machines == least or (least is None and answer.machines > 4), seed
        if answer.result:
            tightspan.verify(packing_case(seed, answer.machines).instance, answer.result)
            assert answer.at_least <= answer.machines
        answers.add((answer.machines is None, answer.at_least is None))
    assert answers >= {(False, False), (True, True)}


def test_large_apart_groups_take_one_machine_for_each_member_even_without_time():
    groups = [range(at, 2400, 4) for at in range(4)]
    answer = tightspan.fewest(
        Instance([1 + job % 9 for job in range(2400)], 1, apart=groups), 100, time_limit=0
    )
    assert (answer.machines, answer.at_least) == (600, 600)
