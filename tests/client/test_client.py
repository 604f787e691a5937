"""What is stored, reused, retried and deleted. The runs are solved in this process.

Each test runs on both databases, and through a server.
"""

from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from threading import Event

import pytest
from sqlalchemy import text

from support.cluster import Cluster
from support.samples import hard, trivial
from support.solving import claim_next, settle_claimed, solve_queued
from tightspan import Client, InputError, Instance, Job, Machine, Result
from tightspan.db.payloads import pack, store_result
from tightspan.db.records import AttemptOutcome
from tightspan.formats import InputWarning, ReadOptions
from tightspan.worker.solver_process import SolverProcess
from tightspan.worker.supervisor import Lease, supervise


def ways(*pairs):
    return pytest.mark.parametrize(("database_url", "transport"), pairs, indirect=True)


every_way = ways(("sqlite", "database"), ("postgresql", "database"), ("postgresql", "http"))


@pytest.fixture
def site(database_url, transport, tmp_path):
    with Cluster(tmp_path, database_url) as site:
        site.client = Client()
        yield site


def solved(site, instances, **options):
    """The rows of a new batch, once it is solved."""
    batch = site.client.submit(instances, start=False, **options).batch
    solve_queued(site.database)
    return site.client.results(batch, exact=True)


@every_way
def test_huge_sizes_decimals_and_odd_names_are_stored_exactly(site):
    size = 2**70 + Fraction(1, 10)
    instance = Instance([("a'; --", size, ["A"]), ("b", 1, ["B"])], name="é")

    (row,) = solved(site, instance, name="o'clock%\0\udcff", seed=2**63 - 1)

    assert (row["makespan"], row["seed"], row["name"]) == (size, 2**63 - 1, "é")
    assert site.client.result(row["run"]).assignment == {"a'; --": "A", "b": "B"}
    assert site.query("SELECT batch_name, makespan, makespan_exact FROM run_results") == [
        ("o'clock%\\x00\\udcff", float(size), "1180591620717411303424.1")
    ]


@every_way
def test_failure_certificates_can_be_found_by_sql(site):
    (row,) = solved(site, trivial(), target="99.5")

    failures = site.client.result(row["run"]).failures
    assert failures
    assert site.query("SELECT source, target FROM failures ORDER BY number") == [
        (failure.source, failure.target) for failure in failures
    ]


@every_way
def test_an_instance_is_stored_once_whatever_its_name_and_goes_with_its_last_batch(site):
    jobs = {"a": 1, "b": 2}
    first = solved(site, [Instance(jobs, 2, name=name) for name in "xxy"])
    second = solved(site, [Instance(jobs, 2, name="z"), trivial()])

    assert [site.client.result(row["run"]).name for row in first] == ["x", "x", "y"]
    assert site.query("SELECT count(*) FROM instances") == [(2,)]
    assert site.client.delete(second[0]["batch"]) == 2
    assert site.query("SELECT count(*) FROM instances") == [(1,)]
    site.client.delete(first[0]["batch"])
    for table in ("batches", "instances", "runs", "attempts", "failures"):
        assert site.query(f"SELECT count(*) FROM {table}") == [(0,)]
    assert solved(site, trivial())[0]["run"] == 6


@every_way
def test_only_a_proven_result_with_the_same_options_is_reused(site):
    site.client.submit(trivial(), start=False)
    settle_claimed(site.database, claim_next(site.database), AttemptOutcome("failed", error="no"))
    plan = {"big": "A", "b": "B", "c": "B"}
    each_its_own = [
        *({}, {"seed": 5}, {"method": "paper"}, {"target": 150}, {"lp_solver": "builtin"}, {"threads": 2}),
        *({"initial": plan}, {"keep": plan}, {"keep": {"big": "A"}}),
        *({"keep": plan, **more} for more in ({"slack": 0.5}, {"max_moves": 1}, {"time_limit": 20})),
    ]

    def reused(instance, **options):
        return solved(site, instance, **options)[0]["reused"]

    for options in each_its_own:
        assert [reused(trivial(), **options) for _ in range(2)] == [False, True], options
    assert reused(trivial(), time_limit=20, gap=0)
    assert not reused(trivial(), reuse=False)
    assert [reused(hard(), gap=0, time_limit=0.05) for _ in range(2)] == [False, False]


@every_way
def test_each_instance_gets_a_run_for_each_seed_and_method(site):
    rows = solved(site, [trivial(1), trivial(2)], seeds="3,5-6,3", methods=["paper", "auto"])

    asked = [
        (f"trivial-{n}", seed, method) for n in (1, 2) for seed in (3, 5, 6) for method in ("paper", "auto")
    ]
    assert [(row["name"], row["seed"], row["method"]) for row in rows] == asked
    assert [(got.name, got.seed, got.method) for got in map(site.client.result, range(1, 13))] == asked
    assert site.client.count(method="paper", seed=5) == 2


@every_way
def test_compare_pairs_the_runs_with_the_same_seed_and_method(site):
    site.client.submit([trivial(1), trivial(2)], seeds=[0, 1], methods="auto,paper", start=False)
    site.client.submit([trivial(2), trivial(1)], seeds=[1, 0], methods="paper", start=False)

    pairs = [row for row in site.client.compare(1, 2) if row["run_b"]]

    assert [(row["run_a"], row["run_b"]) for row in pairs] == [(2, 12), (4, 11), (6, 10), (8, 9)]
    assert all((row["seed_a"], row["method_a"]) == (row["seed_b"], row["method_b"]) for row in pairs)


@every_way
def test_submit_takes_reading_options_as_keywords(site, tmp_path):
    (path := tmp_path / "jobs.csv").write_text("job,a,b\nx,3,30\ny,4,40\n")

    (row,) = solved(
        site, path, reading=ReadOptions(size_column="b", machines=5), machines=1, ignore_columns="a"
    )

    assert (row["machines"], row["makespan"]) == (1, 70)
    with pytest.raises(TypeError, match=r"submit.*'machine'"):
        site.client.submit(path, machine=1)


def test_an_argument_that_cannot_apply_is_not_dropped_in_silence():
    with pytest.raises(InputError, match="a token is for a server"):
        Client(token="tsp_secret")
    with pytest.warns(InputWarning, match="apply only to files") as told:
        Client().submit([Instance([1, 2], 2), Instance([3], 1)], max_load=2, start=False)
    assert len(told) == 1


@every_way
def test_a_damaged_result_is_not_reused(site):
    (row,) = solved(site, trivial())
    forged = pack(replace(site.client.result(row["run"]), makespan=5, lower_bound=5).to_json())
    with site.database.write() as connection:
        connection.execute(text("UPDATE results SET payload = :forged"), {"forged": forged})

    (again,) = solved(site, trivial())

    assert (again["reused"], again["makespan"]) == (False, 100)


@every_way
def test_retry_takes_unproven_runs_only_when_asked_and_doubles_their_time(site):
    batch = solved(site, [trivial(), hard()], gap=0, time_limit=0.05)[0]["batch"]

    assert site.client.retry(batch, start=False) == 0
    assert site.client.retry(batch, time_limit=5, unproven=False, start=False) == 0
    assert site.client.retry(batch, unproven=True, start=False) == 1

    again = claim_next(site.database)
    assert (again.attempt.run_id, again.options["time_limit"]) == (2, 0.1)
    assert again.previous


@every_way
def test_a_run_that_found_no_schedule_counts_as_unproven(site):
    site.client.submit(trivial(), start=False)
    unknown = Result(
        status="unknown", makespan=None, lower_bound=0, assignment=None, loads=None, certificate=None
    )
    settle_claimed(site.database, claim_next(site.database), AttemptOutcome("done", store_result(unknown)))

    assert site.client.retry(1, unproven=True, start=False) == 1

    settle_claimed(site.database, claim_next(site.database))
    assert site.client.result(1).status == "optimal"


@ways(("sqlite", "database"))
def test_a_solver_survives_an_exception_but_is_killed_when_it_overruns(site):
    site.client.submit(hard(), gap=0, time_limit=100, start=False)
    claimed, solver, never = claim_next(site.database), SolverProcess(), Event()
    solver.await_ready(never)

    raised = supervise(solver, Lease(replace(claimed, instance=b"rubbish")), never, grace=30)
    assert (raised.ending, solver.alive) == ("crashed", True)
    overran = supervise(solver, Lease(claimed), never, grace=-125)

    assert "did not stop" in overran.error
    assert not solver.alive


@every_way
def test_a_name_in_use_refuses_other_content_or_options(site):
    site.client.submit(trivial(), name="monday", start=False)

    for instance, options in [(trivial(1), {}), (trivial(), {"seed": 1})]:
        with pytest.raises(InputError, match="already called 'monday'"):
            site.client.submit(instance, name="monday", start=False, **options)


@every_way
def test_wait_gives_up_at_its_timeout(site):
    batch = site.client.submit(trivial(), start=False).batch

    with pytest.raises(TimeoutError):
        site.client.wait(batch, timeout=0.1)


@every_way
def test_a_value_without_a_decimal_form_stays_exact(site):
    (row,) = solved(site, Instance([10], [Machine("A", speed=3)]), target=Fraction(7, 2))

    assert (row["makespan"], row["target"]) == (Fraction(10, 3), Fraction(7, 2))
    assert site.client.result(1).loads == {"A": Fraction(10, 3)}
    assert site.client.results(1)[0]["makespan"] == 10 / 3
    assert [check["verdict"] for check in site.client.verify(1)] == ["holds"]


@every_way
def test_rows_come_whole_and_in_order_over_many_pages(site):
    site.client.submit(trivial(), name="../a/b?", seeds=range(1100), start=False)

    seeds = [row["seed"] for row in site.client.iter_results("../a/b?", sort="-seed", offset=7, limit=1050)]

    assert seeds == list(range(1092, 42, -1))
    assert site.client.results(1, limit=0) == []
    assert [check["run"] for check in site.client.verify(1)] == list(range(1, 1101))


@every_way
def test_a_paused_batch_waits_and_a_new_priority_reorders_the_rest(site):
    for number in range(3):
        site.client.submit(trivial(number), start=False)

    assert site.client.pause(1).paused
    assert site.client.set_priority(3, 5).priority == 5

    assert [
        claim_next(site.database).attempt.run_id,
        claim_next(site.database).attempt.run_id,
        claim_next(site.database),
    ] == [3, 2, None]


@every_way
def test_only_batches_that_ended_long_enough_ago_are_deleted(site):
    solved(site, trivial(), name="ended")
    site.client.submit(trivial(1), name="waiting", start=False)

    assert site.client.delete_older_than(timedelta(hours=1)) == []
    assert [old.name for old in site.client.delete_older_than(timedelta(0), dry_run=True)] == ["ended"]
    assert len(site.client.batches()) == 2
    assert [old.name for old in site.client.delete_older_than(timedelta(0))] == ["ended"]
    assert [batch.name for batch in site.client.batches()] == ["waiting"]


@every_way
def test_a_start_that_breaks_a_rule_is_refused_before_it_is_stored(site):
    instance = Instance({"a": 1, "b": 1}, ["A", "B"], apart=[["a", "b"]])

    with pytest.raises(InputError, match="the initial schedule does not fit"):
        site.client.submit(instance, initial={"a": "A", "b": "A"}, start=False)

    assert site.client.batches() == []


@ways(("sqlite", "database"), ("postgresql", "http"))
def test_a_kept_plan_is_stored_as_current_only_where_the_instance_has_costs(site):
    plain = Instance({"a": 1, "b": 1}, ["A", "B"])
    priced = Instance([Job("a", 1, move_cost=5), Job("b", 1, move_cost=7)], ["A", "B"])

    rows = solved(site, [plain, priced], keep={"a": "A", "b": "A"})

    runs = {row["cost"]: site.client.run(row["run"]) for row in rows}
    assert runs[None].instance == plain
    assert [job.current for job in runs[5].instance.jobs] == ["A", "A"]
