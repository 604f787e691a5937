"""A new run from an old one."""

import pytest

from support.serving import problem
from support.solving import solve_queued
from tightspan import Client, InputError, Instance, advise
from tightspan.client.variants import Variant
from tightspan.options import SolveOptions

SHOP = Instance({f"j{number}": 10 for number in range(12)}, ["A", "B", "C", "D"], name="shop")


@pytest.fixture
def first(server):
    """The result of run 1."""
    Client().submit(SHOP, seed=7, time_limit=3, start=False)
    solve_queued()
    return Client().result(1)


def vary(server, run=1, **changes):
    client = Client(server_url=server.url)
    batch = client.variant(run, **changes).batch
    solve_queued()
    return client.run(client.results(batch)[0]["run"])


def test_without_a_machine_only_its_jobs_move(server, first):
    variant = vary(server, without="D")

    assert (variant.instance.machines, variant.result.makespan) == (("A", "B", "C"), 40)
    assert {change.before for change in variant.result.changes} == {"D"}
    assert [variant.row[field] for field in ("parent", "seed", "time_limit")] == [1, 7, 3]


def test_a_pin_holds_and_a_later_variant_can_drop_it(server, first):
    elsewhere = "A" if first.assignment["j0"] != "A" else "B"

    pinned = vary(server, pins={"j0": elsewhere})

    assert (pinned.result.assignment["j0"], len(pinned.result.changes)) == (elsewhere, 2)
    assert vary(server, 2, pins={"j0": None}).instance.to_json() == SHOP.to_json()


def test_limits_change_for_all_machines_or_for_one(server, first):
    variant = vary(server, max_jobs=4, machines={"A": {"max_jobs": 1}, "B": {"max_jobs": None}})

    assert variant.instance.max_jobs == (1, None, 4, 4)
    assert list(variant.result.assignment.values()).count("A") == 1


def test_new_options_alone_keep_no_plan_and_none_restores_a_default(server, first):
    variant = vary(server, method="paper", seed=None)

    assert (variant.row["method"], variant.row["seed"], variant.result.changes) == ("paper", 0, None)


def test_reading_options_replace_the_limits_that_the_run_had(server):
    jobs = [{"id": name, "size": 10, "needs": {"disk": 4}} for name in "abcd"]
    machines = [
        {"id": name, "max_load": 20, "capacity": {"disk": 8}, "labels": {"zone": zone}}
        for name, zone in zip("ABC", "xxy", strict=True)
    ]
    Client().submit(Instance(jobs, machines, apart=[["a", "b"]]), start=False)

    wider = vary(server, max_load=30, resource={"disk": 24}, fill="disk=0.5", pin="d=B", spread_over="zone")

    assert (wider.instance.max_loads, wider.instance.resources[0].capacities) == ((30,) * 3, (12,) * 3)
    assert (wider.result.assignment["d"], "C" in map(wider.result.assignment.get, "ab")) == ("B", True)
    assert vary(server, max_load=None, min_jobs=1).instance.max_loads == ()
    changed = vary(server, machines={"A": {"capacity": {"disk": None}, "labels": {"rack": 7}}}).instance
    assert (changed.machine(0).capacity, changed.machine(0).labels) == (None, {"rack": "7", "zone": "x"})


def test_a_variant_of_a_run_with_costs_seeks_the_same_costs(server):
    jobs = [{"id": name, "size": 1, "current": "A", "move_cost": 5} for name in "abcd"]
    Client().submit(Instance(jobs, ["A", "B"]), slack=0, start=False)
    solve_queued()

    assert vary(server, machines={"A": {"max_jobs": 1}}).result.cost == 15
    cheapest = vary(server, objective="cost", max_load=3)
    assert [cheapest.row[field] for field in ("objective", "value", "bound")] == ["cost", 5, 5]
    assert vary(server, max_cost=5).result.makespan == 3


def test_a_plan_that_cannot_be_kept_is_the_start_while_it_fits():
    instance = Instance([{"id": name, "size": 1, "costs": {"A": 1}} for name in "ab"], ["A", "B"])
    plan = {"a": "A", "b": "A"}

    def start(**options):
        return Variant(options=options).derive(instance, SolveOptions().keywords(), plan)[1].initial

    assert start(max_jobs=2) == plan
    assert [start(max_jobs=1), start(max_jobs=2, keep=None), start(seed=1)] == [None] * 3


def test_another_objective_inherits_only_the_options_that_go_with_it(server, first):
    Client().submit(SHOP, keep=first, max_moves=2, start=False)
    Client().submit(SHOP, target=500, start=False)

    for run in 2, 3:
        fairest = vary(server, run, objective="max-min")
        assert (fairest.result.min_load, fairest.row["target"]) == (30, None)


def test_advice_is_applied_as_it_is_given(server):
    instance = Instance([("a", 2.5, ["A"]), ("b", 2.5, ["A"]), ("c", 1, ["B"])])
    Client().submit(instance, start=False)
    solve_queued()
    best = advise(instance)[0]

    variant = vary(server, edits=[edit.to_dict() for edit in best.edits], initial=best.assignment)

    assert variant.result.makespan == best.makespan < 5


def test_a_large_instance_is_changed_in_another_process(server, monkeypatch):
    Client().submit(Instance([1] * 5000, 3), start=False)
    monkeypatch.setattr("tightspan.client.variants.Variant.derive", None)

    batch = Client(server_url=server.url).variant(1, without="2").batch

    assert Client().results(batch)[0]["machines"] == 2


def test_without_a_server_a_variant_is_solved_here(first):
    assert Client().variant(1, name="three", without=["D"], lp_solver="builtin").states["done"] == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"pins": {"absent": "A"}}, "no job 'absent'"),
        ({"without": "Z"}, "no machine 'Z'"),
        ({"without": list("ABCD")}, "leaves no machine"),
        ({"machines": {"A": {"colour": 1}}}, "no field 'colour'"),
        ({"machines": {"A": {"speed": -1}}}, "speed"),
        ({"machines": {"A": {"capacity": {"disk": "much"}}}}, "capacity 'disk'"),
        ({"machines": {"A": {"min_jobs": 3, "max_jobs": 2}}}, "above its max_jobs"),
        ({"edits": [{"kind": "max_load", "machine": "A", "value": "100/3"}]}, "100/3"),
        ({"edits": [{"kind": "max_cost", "value": 10**200}]}, "digits"),
        ({"edits": [{"kind": "allow", "job": "j0", "machine": "A"}] * 1001}, "limit of 1,000 edits"),
        ({"size_column": "x"}, "size_column"),
        ({"time_limit": -1}, "time limit"),
    ],
)
def test_a_bad_change_is_refused(transport, changes, words):
    Client().submit(SHOP, start=False)

    with pytest.raises(InputError, match=words):
        Client().variant(1, **changes)

    assert len(Client().batches()) == 1


def test_the_route_names_the_new_run(server, first):
    made = server.http.post("/runs/1/variants", json={"options": {"seed": 1}})

    assert (made.status_code, made.json()["run"], made.headers["Location"]) == (201, 2, "/api/v1/runs/2")
    problem(server.http.post("/runs/9/variants"), 404)
