import base64
from fractions import Fraction

import pandas
import pytest
from sqlalchemy import delete, update

from support.stored import MOMENT, current_database, dealt, identical, store_batch, store_week, submit_as
from support.terminal import tightspan
from tightspan import Client, InputError, Instance, Result
from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.db.payloads import load_result, pack, store_result
from tightspan.db.queries import rows as queries
from tightspan.db.queries.comparison import compare_pairs, pair_runs
from tightspan.db.queries.summary import spread
from tightspan.db.tables import results, runs
from tightspan.result_parts import Estimate, Iterations


@pytest.fixture
def client(database_url):
    store_week()
    return Client()


def names(rows):
    return [row["name"] for row in rows]


def test_filters(client):
    store_batch("other", [identical("shop-c", [1])])
    assert names(client.results(name="shop")) == ["shop_a", "shop-b", "shop-c"]
    for filters, expected in [
        ({"state": "failed"}, ["broken"]),
        ({"status": "optimal"}, ["even"]),
        ({"name": "SHOP?a"}, ["shop_a"]),
        ({"name": "*n"}, ["even", "broken"]),
        ({"name": "_"}, ["shop_a"]),
        ({"name": "%"}, ["100%"]),
        ({"name": "' OR 1=1 --\0/"}, []),
        ({"min_gap": 0.25}, ["shop_a", "shop-b"]),
        ({"max_gap": 0}, ["even"]),
        ({"min_jobs": 3, "max_jobs": 4, "max_gap": 0.3}, ["shop_a"]),
        ({"min_machines": 3, "max_machines": 10**30}, ["100%"]),
    ]:
        assert names(client.results("week", **filters)) == expected, filters
        assert client.count("week", **filters) == len(expected)


def test_sorting_puts_missing_values_last_and_pages_do_not_overlap(client):
    assert [row["run"] for row in client.results(sort="gap")] == [1, 4, 2, 3, 5, 6]
    assert [row["run"] for row in client.results(sort="-gap,-run")] == [3, 2, 4, 1, 6, 5]
    pages = [client.results(sort="machines", limit=2, offset=offset) for offset in (0, 2, 4, 10**30)]
    assert [[row["run"] for row in page] for page in pages] == [[1, 2], [3, 5], [6, 4], []]


def test_a_bad_query_names_the_fix(client):
    for query, words in [
        ({"sort": "gap; DROP TABLE runs"}, "cannot sort by"),
        ({"state": "finished"}, "use queued, running"),
        ({"colour": "red"}, "no filter 'colour'"),
        ({"min_gap": float("nan")}, "at least 0"),
        ({"limit": -1}, "at least 0"),
        ({"batch": "nowhere"}, "no batch"),
    ]:
        with pytest.raises(InputError, match=words):
            client.results(**query)


def test_rows_load_into_pandas_as_numbers_and_times(client):
    frame = pandas.DataFrame(client.results("week"))
    assert [frame[column].dtype.kind for column in ("run", "makespan", "reused", "queued_at")] == list("ifbM")
    assert frame["makespan"].sum() == pytest.approx(13.2)
    assert frame["queued_at"][0] == MOMENT


def test_exact_rows_keep_every_digit(client):
    size = Fraction("1234567890.123456789012")
    store_batch("long", [identical("a", [size]), identical("b", [2**70 + 1])])
    assert [row["makespan"] for row in client.results("long", exact=True)] == [size, 2**70 + 1]
    assert [row["makespan"] for row in client.results("long")] == [float(size), 2**70 + 1]


def test_summary(client):
    summary = client.summary("week")
    assert summary["states"] == {"queued": 1, "running": 0, "done": 4, "failed": 1, "cancelled": 0}
    assert summary["statuses"] == {"optimal": 1, "feasible": 3, "infeasible": 0}
    assert summary["spreads"]["gap"]["mean"] == pytest.approx(0.2375)
    assert summary["spreads"]["local_search_iterations"]["total"] == 14
    assert client.summary("week", state="queued")["spreads"] == {}
    assert client.summary(name="nothing")["total"] == 0


def test_percentiles_are_by_nearest_rank():
    assert list(spread(list(range(1, 201))).values()) == [1, 100, 180, 198, 200, 100.5, 20100]


def test_one_run_in_full(client):
    run = client.run(2)
    assert (run.instance.name, run.instance.units, run.result.makespan) == ("shop_a", (3, 2, 1), 4)
    assert [(attempt["number"], attempt["outcome"]) for attempt in run.attempts] == [(1, "done")]
    assert client.explain(2).jobs == ("j0",)
    assert client.run(5).result is None
    for number, words in [(5, "failed and has no result"), (7, "no run 7"), (2**70, "no run")]:
        with pytest.raises(InputError, match=words):
            client.result(number)


def test_verify_finds_each_kind_of_damage(client):
    assert [check["verdict"] for check in client.verify("week")] == ["holds"] * 4 + ["no_result"] * 2
    overclaimed = dealt(identical("shop_a", [3, 2, 1]), lower_bound=4, status="optimal")
    damage = {
        1: (update(runs).values(makespan=3), "the column makespan is 3"),
        2: (update(results).values(payload=pack(overclaimed.to_json())), "only 3 is proven"),
        3: (update(results).values(payload=b"not a payload"), "damaged"),
        4: (delete(results), "has no result"),
    }
    with current_database().write() as connection:
        for run, (change, _) in damage.items():
            connection.execute(change.where(change.table.primary_key.columns[0] == run))
    for check in client.verify("week")[:4]:
        assert damage[check["run"]][1] in check["fault"]


def test_assignments_cover_the_runs_that_have_a_schedule(client):
    rows = list(client.assignments("week"))
    assert len(rows) == 14
    assert rows[5] == {"run": 3, "name": "shop-b", "job": "j0", "machine": "m0", "size": 0.1}


def test_a_third_stays_exact_and_a_job_has_its_size_on_its_machine(client):
    instance = Instance([{"id": "a", "sizes": {"A": 10, "B": 4}}], [{"id": "A", "speed": 3}, "B"])
    third = Fraction(10, 3)
    plan = {"assignment": {"a": "A"}, "loads": {"A": third, "B": 0}, "makespan": third}
    store_batch("thirds", [(instance, Result(status="feasible", lower_bound=0, certificate=None, **plan))])

    assert client.results("thirds", exact=True)[0]["makespan"] == client.result(7).loads["A"] == third
    assert client.results("thirds")[0]["makespan"] == 10 / 3
    assert '"makespan": 3.3333333333333333,' in tightspan("results", "thirds", "--json").stdout
    assert [row["size"] for row in client.assignments("thirds")] == [10]


def test_rows_and_the_summary_give_the_lp_solver_and_the_integrality_gap(client):
    def run(lp_lower, lp_upper, solver, solves, **changes):
        instance, estimate = identical("lp", [3, 3]), Estimate(lp_lower, lp_upper, solver)
        return instance, dealt(
            instance, estimate=estimate, iterations=Iterations(cvxpy_solves=solves), **changes
        )

    store_batch("lp", [run(2, 2, "HIGHS", 4), run(2, 3, "HIGHS", 1), run(2, 2, None, 0, status="feasible")])

    assert [
        (row["root_lp_solver"], row["cvxpy_solves"], row["integrality_gap"]) for row in client.results("lp")
    ] == [("HIGHS", 4, 1.5), ("HIGHS", 1, None), (None, 0, None)]
    summary = client.summary("lp")
    assert (summary["lp_solvers"], summary["root_lp_solvers"]) == ({"HIGHS": 3}, {"HIGHS": 2})
    assert (summary["spreads"]["cvxpy_solves"]["total"], summary["spreads"]["integrality_gap"]["max"]) == (
        5,
        1.5,
    )


def test_every_number_of_a_failure_certificate_is_a_row(client):
    instance = identical("tree", [3, 3])
    limits = {"spread": {"0": {"east": 4}}, "min_jobs": {"m0": 5}, "cost": 6}
    proof = [Branch("j0", ["m0"]), Leaf({"j0": 2**70}, {}), Leaf({"j1": 2}, {"m1": 1}, **limits)]
    store_batch(
        "tree", [(instance, dealt(instance, failures=[Certificate(Fraction(5, 2), proof, source="lp")]))]
    )

    rows = list(client.failures("tree"))

    assert [tuple(row.values())[-5:] for row in rows] == [
        (1, "branch", "j0", "m0", None),
        (2, "z", "j0", None, 2**70),
        (3, "z", "j1", None, 2),
        (3, "y", None, "m1", 1),
        (3, "spread 0", None, "east", 4),
        (3, "min_jobs", None, "m0", 5),
        (3, "cost", None, None, 6),
    ]
    assert tightspan("export", "tree", "--failures").stdout.splitlines()[::4] == [
        "run,name,failure,source,target,grid,node,kind,job,machine,value",
        "7,tree,1,lp,2.5,,3,y,,m1,1",
    ]


def test_compare_pairs_by_content_before_name(client):
    renamed = identical("renamed", [3, 2, 1])
    better = dealt(renamed, makespan=3, status="optimal")
    edited, new = identical("shop-b", [9]), identical("new", [7])
    store_batch("next", [new, edited, (renamed, better), identical("even", [4, 4]), identical("broken", [5])])
    found = [
        (row["name"], row["run_b"], row["same_instance"], row["shorter"])
        for row in client.compare("week", "next")
    ]
    assert found == [
        ("even", 10, True, "tie"),
        ("shop_a", 9, True, "b"),
        ("shop-b", 8, False, None),
        ("100%", None, False, None),
        ("broken", 11, True, None),
        ("waiting", None, False, None),
        ("new", 7, False, None),
    ]
    with current_database().read() as connection:
        pairs = pair_runs(connection, queries.matching(1, {}), queries.matching(2, {}))
        assert compare_pairs(connection, pairs) == client.compare("week", "next", exact=True)


def test_a_result_without_its_proofs_keeps_the_rest_whatever_its_jobs_are_called():
    instance = Instance({"a": 2, "certificate": 1, ', "certificate": null': 1}, ["A", "certificate"])
    result = dealt(instance, certificate=(proof := Certificate(1, [Leaf({"a": 1}, {})])), failures=[proof])

    brief = load_result(store_result(result).payload, with_proofs=False)

    assert brief.to_dict() == result.to_dict() | {"certificate": None, "failures": []}


def test_cursors_give_every_run_once_under_every_sort(client, do):
    store_batch("again", [identical("even", [4, 4]), (identical("waiting", [6]), "queued")])
    where = queries.matching(None, {"max_jobs": 4})

    def paged(sort):
        first = do(queries.page_rows, where, sort=sort, limit=3)
        second = do(queries.page_rows, where, sort=sort, limit=2, cursor=first.next)
        third = do(queries.page_rows, where, sort=sort, limit=2, cursor=second.next)
        assert third.next is None
        return first.items + second.items + third.items

    kinds = "name", "jobs", "gap", "value", "reused", "worker", "queued_at", "finished_at", "batch_name"
    for sort in (*kinds, "-run", "-gap,name", "-state,-makespan,state,-run,gap"):
        assert paged(sort) == client.results(sort=sort, max_jobs=4, exact=True), sort


def test_a_cursor_that_was_altered_or_is_of_another_sort_is_refused(client, do):
    of_names = do(queries.page_rows, [], sort="name", limit=1).next
    altered = ['{"gap": "x", "run": 1}', '{"gap": NaN, "run": 1}', '{"gap": 0.5, "run": 1e99}', "7", "[]"]

    for cursor in (
        of_names,
        "",
        "é",
        *(base64.urlsafe_b64encode(text.encode()).decode() for text in altered),
    ):
        with pytest.raises(InputError, match="cursor"):
            do(queries.page_rows, [], sort="gap", limit=1, cursor=cursor)


def test_rows_summaries_and_comparisons_speak_of_each_runs_objective(client):
    instance = identical("fair", [3, 2, 1])
    for name, lowest, cost in ("low", 2, 7), ("high", 3, Fraction(15, 2)):
        fair = dealt(instance, objective="max-min", min_load=lowest, upper_bound=4)
        store_batch(
            name, [(instance, fair), (instance, dealt(instance, objective="cost", cost=cost, cost_bound=6))]
        )

    found = [
        (row["objective"], row["value"], row["bound"]) for row in client.results(sort="-value", name="a")
    ]

    assert found[:3] == [("cost", 7.5, 6), ("cost", 7, 6), ("makespan", 4, 3)]
    assert [row["gap"] for row in client.results(objective="max-min")] == [0.5, 0.25]
    assert client.summary("low")["objectives"] == {"cost": 1, "max-min": 1}
    assert "value" not in client.summary("low")["spreads"]
    assert client.summary(objective="cost")["spreads"]["value"]["max"] == 7.5
    assert [(row["better"], row["shorter"]) for row in client.compare("low", "high")] == [
        ("b", "tie"),
        ("a", "tie"),
    ]


def test_a_generated_instances_tags_are_columns(client, do):
    tagged = Instance([1, 2], 2, tags={"family": "graph", "jobs": 2, "density": "0.5x", "share": 0.25})
    do(submit_as, "ann", instance=tagged)

    (row,) = client.results(family="graph")

    assert (row["tag_jobs"], row["tag_density"], row["tag_share"]) == (2, "0.5x", 0.25)
    (pair,) = client.compare(row["batch"], row["batch"])
    assert (pair["family"], pair["tag_jobs"]) == ("graph", 2)
    assert do(queries.columns, []) == [*queries.FIELDS, "tag_density", "tag_jobs", "tag_share"]
    assert len({row["run"] for row in do(queries.sample_rows, [], 3)}) == 3
