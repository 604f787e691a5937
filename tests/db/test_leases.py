"""Claims, leases and outcomes, on both databases."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from sqlalchemy import select

from support.samples import trivial
from support.terminal import tightspan
from tightspan import Client
from tightspan.db import leases
from tightspan.db.claims import Selection, claim_run, threads_needed
from tightspan.db.columns import Clock
from tightspan.db.database import Database
from tightspan.db.records import AttemptOutcome
from tightspan.result_parts import Progress
from tightspan.worker.heartbeat import Heartbeat

FIRST = Selection()


@pytest.fixture
def client(database_url):
    return Client()


def queue(client, count=1, **options):
    return client.submit(map(trivial, range(count)), start=False, **options).batch


def expire_after(connection, seconds):
    return leases.expire(connection, connection.scalar(select(Clock(seconds))))


def test_racing_claimants_take_each_run_once(client, do):
    queue(client, 60)

    def take_all(worker):
        return [claim.attempt.run_id for claim in iter(lambda: do(claim_run, worker, 30, FIRST), None)]

    with ThreadPoolExecutor(4) as pool:
        taken = [run for runs in pool.map(take_all, "abcd") for run in runs]

    assert sorted(taken) == list(range(1, 61))


def test_a_named_run_is_claimed_once_and_never_ahead_of_a_more_urgent_one(client, do):
    queue(client, 2)
    queue(client, priority=1)

    assert do(claim_run, "w", 30, Selection(run_id=2)) is None
    assert do(claim_run, "w", 30, FIRST).attempt.run_id == 3
    assert do(claim_run, "w", 30, Selection(run_id=2)).attempt.run_id == 2
    assert do(claim_run, "w", 30, Selection(run_id=2)) is None


def test_a_run_over_the_limits_is_neither_claimed_nor_passed_over(client, do):
    queue(client, threads=3)
    queue(client)

    assert do(claim_run, "w", 30, Selection(max_threads=2)) is None
    assert do(claim_run, "w", 30, Selection(max_jobs=2)) is None
    assert [
        do(threads_needed, Selection(*choice, max_threads=1)) for choice in ((), (2,), (9,), (None, 2))
    ] == [
        3,
        1,
        0,
        1,
    ]
    assert do(claim_run, "w", 30, Selection(max_jobs=3, max_threads=3)).attempt.run_id == 1


def test_metrics_count_a_run_whose_lease_has_ended_as_waiting(client, do, database_url):
    assert client.metrics()["oldest_wait_seconds"] == 0
    queue(client, 3, threads=2)
    heartbeat = Heartbeat(Database(database_url), lease_seconds=30, slots=5)
    heartbeat.beat()
    do(claim_run, heartbeat.identity.name, 30, FIRST)
    do(claim_run, "gone", -1, FIRST)

    samples = dict(line.split() for line in tightspan("metrics").stdout.splitlines() if line[0] != "#")

    assert float(samples.pop("tightspan_oldest_wait_seconds")) > 0
    by_state = {"queued": "1", "running": "2", "done": "0", "failed": "0", "cancelled": "0"}
    assert samples == {
        **{f'tightspan_runs{{state="{state}"}}': count for state, count in by_state.items()},
        "tightspan_waiting_runs": "2",
        "tightspan_workers": "1",
        "tightspan_slots": "5",
        "tightspan_busy_slots": "2",
    }


def test_a_renewed_lease_outlasts_its_first_term_and_shows_the_progress(client, do):
    batch = queue(client)
    attempt = do(claim_run, "w", 30, FIRST).attempt

    assert do(leases.renew, attempt, 100, [Progress(1.0, 2**70 + 1, Fraction(10, 3))])

    assert do(expire_after, 60) == []
    (live,) = client.status(batch).running
    assert (live.makespan, live.lower_bound) == (2**70 + 1, Fraction(10, 3))
    assert do(expire_after, 120) == [attempt]


def test_an_attempt_that_lost_its_run_changes_nothing(client, do):
    queue(client)
    late = do(claim_run, "slow", 30, FIRST).attempt
    do(expire_after, 60)
    assert do(leases.settle, late, AttemptOutcome("done")) is None
    current = do(claim_run, "quick", 30, FIRST).attempt

    assert not do(leases.renew, late, 30, ())
    assert do(leases.settle, late, AttemptOutcome("done")) is None
    assert do(leases.settle, current, AttemptOutcome("done")) == "done"
    assert do(leases.settle, current, AttemptOutcome("failed")) is None


def test_the_third_crash_fails_a_run_but_handing_it_back_is_free(client, do):
    batch = queue(client)

    def end_with(*endings):
        return [
            do(leases.settle, do(claim_run, "w", 30, FIRST).attempt, AttemptOutcome(one)) for one in endings
        ]

    assert end_with("crashed", "released", "released", "expired", "crashed") == ["queued"] * 4 + ["failed"]
    assert client.retry(batch, start=False) == 1
    assert end_with("crashed") == ["queued"]


def test_a_cancelled_run_is_told_to_stop_and_is_not_queued_again(client, do):
    batch = queue(client, 2)
    attempt = do(claim_run, "w", 30, FIRST).attempt

    assert client.cancel(batch) == 2

    assert not do(leases.renew, attempt, 30, ())
    do(expire_after, 60)
    assert client.status(batch).states["cancelled"] == 2


def test_cancel_needs_no_worker_to_end_an_abandoned_run(client, do):
    batch, other = queue(client), queue(client)
    for _ in range(2):
        do(claim_run, "gone", -1, FIRST)

    client.cancel(batch)

    assert (client.status(batch).states["cancelled"], client.status(other).states["running"]) == (1, 1)


def test_a_heartbeat_back_from_an_outage_gives_others_time_to_renew(client, do, database_url, monkeypatch):
    batch, heartbeat = queue(client), Heartbeat(Database(database_url), lease_seconds=8, slots=1)
    do(claim_run, "other", -1, FIRST)

    def running_after_beats_at(*seconds):
        for now in seconds:
            monkeypatch.setattr("tightspan.worker.heartbeat.monotonic", lambda now=now: now)
            heartbeat.beat()
        return client.status(batch).states["running"]

    assert running_after_beats_at(0, 3, 6, 100, 103, 106) == 1
    assert running_after_beats_at(109) == 0
