"""Explanations for limits, costs and max-min."""

import pytest

import tightspan
from support.every_rule import KINDS, mixed_case
from tightspan import Instance, Job, Machine
from tightspan.edits import edited, loosenings
from tightspan.report.explain.prices import how_prices_prove, priced_cases
from tightspan.report.explain.reasons import explain_result, verdict, worst_off

ZONES = [
    Machine(name, labels={"zone": zone}) for name, zone in zip("ABC", ("east", "west", "west"), strict=True)
]
DISKS = [Machine("A", capacity={"disk": 100}), Machine("B", capacity={"disk": 90}), "C"]


def explained(instance, **options):
    return explain_result(instance, tightspan.solve(instance, gap=0, **options))


@pytest.mark.parametrize(
    ("instance", "words", "fix"),
    [
        (
            Instance(dict.fromkeys("abcd", 1), ZONES, spread=[{"jobs": list("abc"), "over": "zone"}]),
            "The 3 jobs a, b and c must be spread with at most 1 in each zone, but their machines lie in "
            "just 2 zones (east and west).",
            "loosen a spread rule",
        ),
        (
            Instance([*(Job(name, 1, ["A", "B"], needs={"disk": 53}) for name in "abcd"), ("e", 1)], DISKS),
            "These 4 jobs (a, b, c and d) can run only on A and B, and need 212 of disk, but they have 190.",
            "raise a capacity",
        ),
        (
            Instance([*(Job(name, 1, needs={"disk": 60}, pin="A") for name in "ab")], DISKS),
            "but it has 100. That counts on pins: a is pinned to A; b is pinned to A.",
            "drop a pin",
        ),
        (
            Instance(dict.fromkeys("abc", 5), [Machine("A", max_load=7), Machine("B", max_load=7)]),
            "and need 15 there, but they have room for 14 within max_load.",
            "raise a max_load",
        ),
        (
            Instance([("a", 1), ("b", 1, ["B"]), ("c", 1, ["B"])], [Machine("A", min_jobs=2), "B"]),
            "Machine A must take at least 2 jobs, but only 1 (a) may run there.",
            "lower a min_jobs",
        ),
        (
            Instance([Job("a", 1, costs={"0": 3, "1": 4})], 2, max_cost=2),
            "the cost is 3, but max_cost is 2.",
            "raise max_cost",
        ),
        (
            Instance(
                [Job(name, 1, ["A", "B"], needs={"disk": 60}) for name in "abc"], DISKS, apart=[["a", "b"]]
            ),
            "breaks one of these rules: B has 90 of disk; A has 100 of disk.",
            "raise a capacity",
        ),
    ],
)
def test_why_there_is_no_plan(instance, words, fix):
    found = explained(instance)
    assert found.kind == "rules" and found.reason.endswith(words) and fix in found.advice


def test_the_kinds_of_rule_that_are_named_leave_no_plan_by_themselves():
    words = {
        "max_jobs": "at most",
        "min_jobs": "at least",
        "max_load": "end by",
        "capacity": " of ",
        "max_cost": "cost",
        "drop_together": "together",
        "drop_apart": "apart",
        "drop_spread": "zone",
    }
    impossible = 0
    for seed in range(80):
        instance = mixed_case(seed, KINDS).instance
        if (result := tightspan.solve(instance, gap=1)).status == "infeasible":
            named = " ".join(explain_result(instance, result).rules)
            unnamed = [rule for rule in loosenings(instance) if words.get(rule.kind, "") not in named]
            assert tightspan.solve(edited(instance, unnamed), gap=1).status == "infeasible", seed
            impossible += 1
    assert impossible > 25


def test_a_cost_is_split_into_the_cheapest_machines_and_what_the_limits_add():
    jobs = [Job(name, 1, costs={"A": 1, "B": 4}) for name in "ab"]
    assert (
        "the cost is 2, so no plan costs less than 2."
        in explained(Instance(jobs, ["A", "B"]), objective="cost").reason
    )
    instance = Instance(jobs, [Machine("A", max_jobs=1), "B"])
    result = tightspan.solve(instance, objective="cost")
    assert (
        "would be 2. The limits and rules force jobs elsewhere, which adds at least 3"
        in explain_result(instance, result).reason
    )
    assert next(priced_cases(result.cost_certificate)).side["cost"] > 0
    assert "the cost dual" in how_prices_prove(instance, result.cost_certificate)


@pytest.mark.parametrize(
    ("jobs", "words"),
    [
        (
            [("a", 2, ["A", "B"]), ("b", 9, ["B"]), ("c", 10, ["C"]), ("e", 10, ["C"])],
            "Machine A can get only 1 job (a), and ends at 2 at the latest",
        ),
        (
            [("a", 9, ["A", "B"]), ("c", 10, ["C"]), ("e", 10, ["C"])],
            "Machines A and B can get only 1 job (a). One of them is therefore left without",
        ),
        (
            [("a", 3, ["A", "B"]), ("b", 3, ["A", "B"]), ("c", 10, ["C"]), ("e", 10, ["C"])],
            "whose sizes sum to 6. An even share of that is 3",
        ),
        (
            [
                ("a", 5, ["A", "B"]),
                ("b", 5, ["A", "B"]),
                ("d", 6, ["A", "B"]),
                ("c", 10, ["C"]),
                ("e", 10, ["C"]),
            ],
            "However the jobs are divided",
        ),
    ],
)
def test_who_is_worst_off_and_why(jobs, words):
    instance = Instance(jobs, ["A", "B", "C"])
    result = tightspan.solve(instance, objective="max-min", gap=0)
    found = explain_result(instance, result)
    assert words in found.reason and found.bound == result.min_load and "C" not in found.machines
    assert f"worst off, with a load of {result.min_load}." in worst_off(result)
    assert verdict(result) == "This plan meets the bound, so it is optimal."
