import hashlib
import inspect
import json

import pytest

from support.terminal import tightspan
from tightspan import InputError, solve
from tightspan.cli.commands.generate import generate as generate_command
from tightspan.formats.benchmarks.generate import FAMILIES, generate

GENERAL_COLUMNS = {"units_by_machine", "speeds", "starting_loads", "max_jobs", "together", "apart"}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_alone_decides_the_instance(family):
    assert generate(family, seed=1) == generate(family, seed=1)
    assert generate(family, seed=1).to_json().partition("jobs")[2] not in generate(family, seed=2).to_json()


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "three-halves"])
def test_one_machine_is_enough(family):
    assert generate(family, 3, 1).machine_sets == ((0,),)


@pytest.mark.parametrize(
    ("family", "least", "most", "widths"),
    [
        ("locality", 1, 1500, {3}),
        ("graph", 100, 1000, {2}),
        ("interval", 100, 1000, {3, 4, 5, 6, 7, 8}),
        ("twosize", 13, 100, {2, 3, 4}),
        ("dense", 250, 600, {8}),
        ("fine", 10**7, 10**9, {4}),
        ("planted", 1, 1000, {3, 4}),
        ("identical", 100, 1000, {40}),
        ("sparse", 250, 600, {6}),
        ("digits", 10**8, 10**9, {40}),
        ("small", 100, 1000, {2, 3, 4}),
    ],
)
def test_sizes_and_sets(family, least, most, widths):
    instance = generate(family, 400, 40)
    assert (len(instance.job_ids), len(instance.machines)) == (400, 40)
    assert all(least <= instance.size(job) <= most for job in range(400))
    assert set(map(len, instance.machine_sets)) == widths


def test_grades_are_prefixes_and_intervals_have_no_holes():
    assert all(eligible == tuple(range(len(eligible))) for eligible in generate("grades").machine_sets)
    assert all(
        eligible[-1] - eligible[0] == len(eligible) - 1 for eligible in generate("interval").machine_sets
    )


def test_planted_sizes_fill_every_machine_exactly():
    instance = generate("planted", 31, 7)
    assert sum(instance.units) * instance.unit == 7000


def test_small_varies_its_shape():
    shapes = [
        (len(one.job_ids), len(one.machines)) for one in (generate("small", seed=seed) for seed in range(60))
    ]
    assert {machines for _, machines in shapes} == set(range(4, 11))
    assert all(2 * machines <= jobs <= 3 * machines for jobs, machines in shapes)


def test_a_missing_count_keeps_the_usual_ratio():
    assert len(generate("graph", jobs=30).machines) == 10
    assert len(generate("graph", machines=10).job_ids) == 30


@pytest.mark.parametrize("arguments", [("nope",), ("graph", 0), ("graph", 5, 10**10), ("planted", 2, 3)])
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        generate(*arguments)


RELEASED = {
    "locality": "dd6036076476",
    "graph": "00a5c5a15267",
    "grades": "43e71a678007",
    "interval": "f1430e561dc3",
    "twosize": "505938a50809",
    "dense": "e8dac9c71acb",
    "sparse": "c870fc2441e3",
    "fine": "852235723665",
    "planted": "e5aa1436cc7a",
    "blockers": "2c23dba594f4",
    "small": "eb64415e3498",
    "identical": "b14e4feab088",
    "triples": "48bf0465b249",
    "millions": "a9dfbf230659",
    "digits": "2cd202ab77a1",
    "partition": "016dc13810c3",
    "unrelated": "3d9f7cbeb8ae",
    "similar": "27a600e99dee",
    "byjob": "1df8753199a9",
    "bymachine": "06587d07e498",
    "shop": "eae24c90d20f",
    "speeds": "dd08a32adeba",
    "slots": "852b51155617",
    "replicas": "792376bb16ff",
    "reviews": "649dabaec6cc",
    "mixed": "99fd2d379690",
}
"""Digests of what version 0.2.0 generated."""


@pytest.mark.parametrize("family", RELEASED)
def test_released_families_keep_their_instances(family):
    text = generate(family, seed=3).to_json() + generate(family, 40, 7).to_json()
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == RELEASED[family]


@pytest.mark.parametrize(
    ("family", "columns"),
    [
        *(
            (family, {"units_by_machine"})
            for family in ("unrelated", "similar", "byjob", "bymachine", "shop")
        ),
        ("speeds", {"speeds", "starting_loads"}),
        ("slots", {"max_jobs"}),
        ("replicas", {"max_jobs", "apart"}),
        ("reviews", {"max_jobs", "apart"}),
        ("mixed", GENERAL_COLUMNS),
    ],
)
def test_general_families_have_their_own_features(family, columns):
    instance = generate(family)
    assert {column for column in GENERAL_COLUMNS if getattr(instance, column)} == columns


@pytest.mark.parametrize(
    "family", ["slots", "replicas", "reviews", "mixed", "cluster", "tiers", "hosts", "rebalance", "bids"]
)
@pytest.mark.parametrize(("jobs", "machines"), [(7, 2), (8, 3), (40, 12)])
def test_the_rules_leave_a_schedule(family, jobs, machines):
    for seed in range(3):
        assert solve(generate(family, jobs, machines, seed), gap=1).assignment is not None


def test_the_help_lists_every_family():
    assert all(f"\n{family} " in inspect.getdoc(generate_command) for family in FAMILIES)


def test_the_known_family_has_a_gap_of_three_halves():
    result = solve(generate("three-halves", parameters={"size": 5}), gap=0)
    assert (result.status, result.makespan, result.estimate.lp_lower, result.estimate.lp_upper) == (
        "optimal",
        15,
        10,
        10,
    )


def test_a_sweep_has_every_combination_with_its_tags():
    arguments = "graph,twosize", "--jobs", "10-30:10", "--set", "most=200,300", "--count", 2
    swept = list(map(json.loads, tightspan("generate", *arguments).stdout.splitlines()))

    assert len({instance["name"] for instance in swept}) == len(swept) == 3 * 2 * 2 + 3 * 2
    assert {len(instance["jobs"]) for instance in swept} == {10, 20, 30}
    assert swept[0]["tags"] == {"family": "graph", "least": 100, "most": 200, "degree": 2}
    assert swept[-1]["tags"] == {"family": "twosize", "big": 100, "small": 13}
    assert max(job["size"] for job in swept[0]["jobs"]) <= 200


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--jobs", "9-3"], "rising ranges"),
        (["--jobs", "1-99999999"], "give its range a step"),
        (["--set", "width=3"], "graph has least, most, degree"),
        (["--set", "degree"], "each parameter once"),
        (["--set", "degree=2", "--set", "degree=3"], "each parameter once"),
        (["--set", "degree=0"], "at least 1"),
        (["--set", "least=5000"], "above its most"),
    ],
)
def test_a_bad_sweep_is_refused(arguments, words):
    assert words in " ".join(tightspan("generate", "graph", *arguments, code=2).stderr.split())
