"""Leaves with random duals are held against the definition, by listing every set of every machine."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product

import pytest

from tightspan import InputError, Instance, Job, Machine, Result, VerificationError, verify
from tightspan.certificate import Branch, Certificate, CostCertificate, Leaf, Weights
from tightspan.checker import (
    check_rules,
    choices,
    knapsack,
    leaves,
    proven_bound,
    proven_cost_bound,
    proven_upper_bound,
    sharpest_case,
)
from tightspan.checker.claims import check_claim
from tightspan.result_parts import Change, Estimate, Progress

NAMES = ["A", "B", "C"]
HUGE = 10**80

pytestmark = pytest.mark.filterwarnings("ignore:.*limits nothing")


def limited_instance(rng, scale, jobs=6, extra_jobs=(), extra_machines=()):
    def sometimes(value):
        return value if rng.random() < 0.5 else None

    def amount(most=9):
        return rng.randint(0, most) * scale + rng.randrange(scale)

    def job(name):
        machines = rng.sample(NAMES, rng.randint(2, 3))
        sizes = sometimes({machine: amount() for machine in machines})
        return Job(
            name,
            *((None, None, sizes) if sizes else (amount(), machines, None)),
            needs={"disk": amount(5), "ram": Fraction(amount(5), 2)},
            pin=machines[0] if rng.random() < 0.1 else None,
            costs=sometimes({machine: 2 * amount(3) for machine in rng.sample(NAMES, 2)}),
            current=sometimes(rng.choice([*NAMES, "gone"])),
            move_cost=sometimes(2 * amount(3)),
        )

    def machine(name):
        return Machine(
            name,
            rng.choice([1, Fraction(3, 2)]),
            rng.choice([0, scale]),
            sometimes(3),
            rng.choice([0, 0, 1, 2]),
            sometimes(12 * scale),
            sometimes({"disk": amount(4) + 6 * scale, "ram": amount(2) + 3 * scale}),
            {"zone": rng.choice(["east", "west"]), "rack": name},
        )

    ids = [f"j{number}" for number in range(jobs)]
    while True:
        spread = [{"jobs": rng.sample(ids, 3), "over": over, "max_jobs": 2} for over in ("zone", "rack")]
        try:
            return Instance(
                [*map(job, ids), *extra_jobs],
                [*map(machine, NAMES), *extra_machines],
                together=sometimes([rng.sample(ids, 2)]),
                apart=sometimes([rng.sample(ids, 2), rng.sample(ids, 3)]),
                spread=spread,
                max_cost=12 * scale,
            )
        except InputError:
            continue


def subsets(jobs):
    return (chosen for count in range(len(jobs) + 1) for chosen in combinations(jobs, count))


def keeps_limits(instance, machine, jobs):
    described = instance.machine(machine)
    needs = sum((Counter(instance.job(job).needs or {}) for job in jobs), Counter())
    return (
        all(needs[name] <= most for name, most in (described.capacity or {}).items())
        and len(jobs) <= (described.max_jobs or len(jobs))
        and all(len(set(group) & set(jobs)) in (0, len(group)) for group in instance.together)
        and all(len(set(group) & set(jobs)) <= 1 for group in instance.apart)
    )


def jobs_on(instance, machine):
    return [job for job in range(len(instance.job_ids)) if machine in instance.eligible(job)]


def least_y(instance, leaf, machine, target, grid):
    name, described = instance.machines[machine], instance.machine(machine)

    def worth(job):
        rules = [(str(at), rule) for at, rule in enumerate(instance.spread) if job in rule.jobs]
        spread = sum(leaf.spread.get(at, {}).get(described.labels[rule.over], 0) for at, rule in rules)
        cost = leaf.cost * instance.cost_units_on(job, machine)
        return leaf.z.get(instance.job_ids[job], 0) + leaf.min_jobs.get(name, 0) - cost - spread

    room = (min(target, described.max_load or target) - described.load) * described.speed // grid
    return max(
        sum(map(worth, jobs))
        for jobs in subsets(jobs_on(instance, machine))
        if sum(instance.size(job, machine) // grid for job in jobs) <= room
        and keeps_limits(instance, machine, jobs)
    )


def random_duals(instance, rng, scale):
    def some(names, most):
        return {name: rng.randint(0, most) * scale for name in names if rng.random() < 0.6}

    z = {job: rng.randint(-4, 20) * scale for job in instance.job_ids if rng.random() < 0.9}
    spread = {"0": some(sorted(set(instance.labels["zone"])), 5), "1": some(NAMES, 5)}
    hints = {
        name: Weights(*some("ab", 3).values(), needs=some(["disk", "ram"], 3), scale=3) for name in NAMES
    }
    optional = {"spread": spread, "min_jobs": some(NAMES, 6), "cost": rng.randint(1, 4), "weights": hints}
    return Leaf(z, {}, **{key: value for key, value in optional.items() if rng.random() < 0.6})


def assert_tight(check, leaf, change):
    check([leaf])
    for name in NAMES:
        if leaf.y[name] + change >= 0 and leaf.y[name] < HUGE:
            with pytest.raises(VerificationError, match=f"'{name}'"):
                check([replace(leaf, y={**leaf.y, name: leaf.y[name] + change})])


@pytest.mark.parametrize("scale", [1, 10**25])
@pytest.mark.parametrize("seed", range(30))
def test_a_leaf_with_every_dual_holds_just_when_its_y_covers_every_set(seed, scale, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(leaves, "ITEMS_PER_BATCH", rng.choice([3, 10**6]))
    # A job that fits nowhere gives any duals their margin.
    spare = Machine("D", labels={"zone": "east", "rack": "D"})
    instance = limited_instance(rng, scale, 6, [Job("large", 99 * scale, ["D"])], [spare])
    target, grid = rng.randint(6, 20) * scale, rng.choice([instance.unit, 2 * scale])
    leaf = random_duals(instance, rng, scale)
    y = {name: least_y(instance, leaf, at, target, grid) for at, name in enumerate(instance.machines)}
    leaf = replace(leaf, z={**leaf.z, "large": HUGE}, y=y)

    assert_tight(lambda proof: proven_bound(instance, Certificate(target, proof, grid)), leaf, -1)
    assert_tight(lambda proof: proven_cost_bound(instance, CostCertificate(target, 3, proof, grid)), leaf, -1)


@pytest.mark.parametrize("scale", [1, 10**25])
@pytest.mark.parametrize("seed", range(20))
def test_an_upper_leaf_holds_just_when_every_set_past_the_target_is_worth_its_y(seed, scale):
    rng = random.Random(seed)
    instance = limited_instance(rng, scale, 7, (), [Machine("idle", labels={"zone": "east", "rack": "D"})])
    target, grid = rng.randint(0, 14) * scale, rng.choice([instance.unit, 2 * scale])
    z = [rng.randint(0, 9) * scale for _ in instance.job_ids]

    def cheapest(machine):
        room = (target - instance.starting_load(machine)) * instance.speed(machine) // grid
        sets = subsets(jobs_on(instance, machine))
        reaching = (
            jobs for jobs in sets if sum(-(-instance.size(job, machine) // grid) for job in jobs) > room
        )
        return min((sum(z[job] for job in jobs) for jobs in reaching), default=HUGE)

    named = {job: value for job, value in zip(instance.job_ids, z, strict=True) if value}
    leaf = Leaf(named, {name: cheapest(at) for at, name in enumerate(instance.machines)})
    assert_tight(lambda proof: proven_upper_bound(instance, Certificate(target, proof, grid)), leaf, 1)


def test_the_table_of_what_is_left_out_agrees_with_listing_the_sets(monkeypatch):
    used = []
    least_left_out = choices.ValueTable._least_left_out
    monkeypatch.setattr(
        choices.ValueTable, "_least_left_out", lambda table: used.append(1) or least_left_out(table)
    )
    monkeypatch.setattr(knapsack, "search", lambda items, asked, *_: asked.limit * 0 + knapsack.Answer.OPEN)
    for seed in range(20):
        rng = random.Random(seed)
        sizes, z = ([rng.choice([3, 3, 4, 7, 12]) for _ in range(9)] for _ in range(2))
        instance = Instance([(job, size, ["A"]) for job, size in enumerate(sizes)], [*NAMES])
        reaching = (jobs for jobs in subsets(range(9)) if sum(sizes[job] for job in jobs) > 10)
        y = {"A": min(sum(z[job] for job in jobs) for jobs in reaching), "B": HUGE, "C": HUGE}
        leaf = Leaf(dict(zip(instance.job_ids, z, strict=True)), y)
        assert_tight(
            lambda proof, instance=instance: proven_upper_bound(instance, Certificate(10, proof)), leaf, 1
        )
    assert used


def test_the_limits_of_a_schedule_agree_with_their_definition():
    faults = set()
    for seed in range(25):
        instance = limited_instance(random.Random(seed), 1, jobs=5)
        for machine_of in product(*map(instance.eligible, range(5))):
            held = [[job for job in range(5) if machine_of[job] == at] for at in range(3)]
            ends = [
                instance.end_time(at, sum(instance.units_on(job, at) for job in held[at])) for at in range(3)
            ]
            places = (
                Counter(instance.labels[rule.over][machine_of[job]] for job in rule.jobs)
                for rule in instance.spread
            )
            is_valid = (
                all(keeps_limits(instance, at, jobs) for at, jobs in enumerate(held))
                and all(len(jobs) >= instance.machine(at).min_jobs for at, jobs in enumerate(held))
                and all(end <= (instance.max_load(at) or end) for at, end in enumerate(ends))
                and all(max(counts.values()) <= 2 for counts in places)
                and sum(map(instance.cost, range(5), machine_of)) <= instance.max_cost
            )
            try:
                check_rules(instance, machine_of)
                assert is_valid
            except VerificationError as fault:
                assert not is_valid
                faults |= {
                    word
                    for word in ("capacity", "max_load", "min_jobs", "spread", "max_cost")
                    if word in str(fault)
                }
    assert len(faults) == 5


def test_each_side_dual_counts_in_the_margin():
    machines = [
        Machine(name, min_jobs=count, labels={"zone": "east"}) for name, count in (("A", 3), ("B", 0))
    ]
    spread = [{"jobs": ["a", "b", "c"], "over": "zone", "max_jobs": 2}]
    jobs = [Job(name, 1, costs={"A": 5, "B": 5}) for name in "abc"]
    instance = Instance(jobs, machines, spread=spread)
    ones = dict.fromkeys("abc", 1)

    assert proven_bound(instance, Certificate(9, [Leaf(ones, {}, spread={"0": {"east": 1}})])) == 10
    assert proven_bound(instance, Certificate(2, [Leaf({}, {"A": 2}, min_jobs={"A": 1})])) == 3
    assert proven_cost_bound(instance, CostCertificate(None, 14, [Leaf(ones, {}, cost=1)])) == 15
    with pytest.raises(VerificationError, match="not above"):
        proven_cost_bound(instance, CostCertificate(None, 15, [Leaf(ones, {}, cost=1)]))
    for leaf, message in (
        (Leaf({"a": 1, "b": 1}, {}, spread={"0": {"east": 1}}), "not above"),
        (Leaf({}, {"A": 3}, min_jobs={"A": 1}), "not above"),
        (Leaf(ones, {}, cost=1), "no budget"),
        (Leaf(ones, {}, spread={"1": {"east": 1}}), "no spread rule"),
        (Leaf(ones, {}, spread={"0": {"west": 1}}), "no machine has"),
        (Leaf(ones, {}, spread={"0": {"east": -1}}), "at least 0"),
        (Leaf(ones, {}, min_jobs={"B": -1}), "at least 0"),
        (Leaf(ones, {}, weights={"A": Weights(size=-1)}), "at least 0"),
        (Leaf(ones, {}, weights={"A": Weights(scale=0)}), "scale above 0"),
    ):
        with pytest.raises(VerificationError, match=message):
            proven_bound(instance, Certificate(9, [leaf]))


PAIR = Instance([Job("a", 2, costs={"A": 1, "B": 4}), Job("b", 3, costs={"A": 2, "B": 3})], ["A", "B"])
SPLIT = {"assignment": {"a": "A", "b": "B"}, "loads": {"A": 2, "B": 3}, "makespan": 3, "lower_bound": 0}
CHEAPEST = Result(
    status="feasible",
    objective="cost",
    certificate=None,
    cost=4,
    cost_bound=3,
    cost_certificate=CostCertificate(None, 2, [Leaf({"a": 1, "b": 2}, {}, cost=1)]),
    history=[Progress(1, 3, 0, 4, 3)],
    **SPLIT,
)
UPPER = Certificate(2, [Branch("b", ["A"]), Leaf({}, {"B": 1}), Leaf({}, {"A": 1})])
FAIREST = Result(
    status="optimal",
    objective="max-min",
    certificate=None,
    min_load=2,
    upper_bound=2,
    upper_certificate=UPPER,
    **SPLIT,
)
KEPT = Result(
    status="feasible",
    certificate=None,
    changes=[Change("b", "A", "B", forced=False)],
    moves_bound=1,
    moves_certificate=CostCertificate(3, 0, [Leaf({"a": 1, "b": 1}, {"A": 1}, cost=1)]),
    **SPLIT,
)
PLAIN = Instance({"a": 2, "b": 3}, ["A", "B"])


@pytest.mark.parametrize(
    ("instance", "result", "bounds"),
    [(PAIR, CHEAPEST, {"cost": 3}), (PAIR, FAIREST, {"max-min": 2}), (PLAIN, KEPT, {})],
)
def test_a_result_of_each_objective_survives_its_json(instance, result, bounds):
    assert (read := Result.from_json(result.to_json())).to_dict() == result.to_dict()
    assert check_claim(instance, read).bounds == {"makespan": 0, **bounds}


@pytest.mark.parametrize(
    ("result", "change", "message"),
    [
        (CHEAPEST, {"cost": 3}, "the cost is given as 3"),
        (CHEAPEST, {"cost": None}, "schedule is missing"),
        (CHEAPEST, {"cost_bound": 4}, "only 3 is proven"),
        (CHEAPEST, {"cost_certificate": None}, "only 0 is proven"),
        (CHEAPEST, {"status": "optimal"}, "the cost is above"),
        (CHEAPEST, {"cost_certificate": replace(CHEAPEST.cost_certificate, target=3)}, "must be null"),
        (CHEAPEST, {"history": [Progress(1, 3, 0, 4, 4)]}, "contradicts"),
        (FAIREST, {"min_load": 3}, "the min_load is given as 3"),
        (FAIREST, {"upper_bound": 1}, "below what is proven"),
        (FAIREST, {"upper_bound": 3}, "lowest load is below"),
        (FAIREST, {"upper_certificate": None}, "no upper_certificate"),
        (FAIREST, {"upper_certificate": replace(UPPER, target=1)}, "worth less than its y"),
        (KEPT, {"moves_bound": 2}, "only 1 is proven"),
        (KEPT, {"moves_certificate": replace(KEPT.moves_certificate, target=2)}, "below the schedule's"),
        (KEPT, {"changes": []}, "worth more than its y"),
    ],
)
def test_a_false_claim_on_an_objective_is_refused(result, change, message):
    with pytest.raises(VerificationError, match=message):
        verify(PLAIN if result is KEPT else PAIR, replace(result, **change))


@pytest.mark.parametrize(
    ("instance", "case"),
    [
        (Instance([1, 2, 2, 0], 3), "two-sizes"),
        (Instance([1, 2, 3], 2), "graph"),
        (Instance([1, 2, 3], 3), "general"),
        (Instance([1, 2], [Machine("A", load=5), "B", "C"]), "general"),
        (Instance({"a": 1, "b": 2, "c": 1, "d": 2}, 3, together=[["a", "b"]]), "general"),
        (Instance([1, 2], [Machine("A", speed=2), "B"]), None),
    ],
)
def test_the_sharpest_class_counts_groups_and_starting_loads_as_jobs(instance, case):
    assert sharpest_case(instance) == case


def test_an_estimate_may_not_claim_a_class_that_its_instance_is_not_in():
    instance = Instance([1, 2, 3], 3)
    plan = {"assignment": dict(zip(instance.job_ids, "012", strict=True)), "loads": {"0": 1, "1": 2, "2": 3}}
    result = Result(status="feasible", makespan=3, lower_bound=0, certificate=None, **plan)
    text = replace(result, estimate=Estimate(0, 3, case="general")).to_json()
    verify(instance, Result.from_json(text))
    with pytest.raises(VerificationError, match="not of the class graph"):
        verify(instance, replace(result, estimate=Estimate(0, 3, case="graph")))
    with pytest.raises(VerificationError, match="factor is not 11/6"):
        verify(instance, Result.from_json(text.replace('"factor": 1.8', '"factor": 1.7')))


def test_a_certificate_does_not_overstate_its_bound_with_speeds():
    instance = Instance([10], [Machine("A", speed=3)])
    certificate = Certificate(0, [Leaf({instance.job_ids[0]: 1}, {})])
    empty = dict.fromkeys(("makespan", "assignment", "loads"))
    result = Result(status="infeasible", lower_bound=Fraction(10, 3), certificate=certificate, **empty)
    assert result.certificate.bound(instance.unit) == certificate.bound(instance) == Fraction(10, 3)
