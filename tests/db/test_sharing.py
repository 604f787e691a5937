"""Owners, tokens, idempotency keys, uploads and old batches, on both databases."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import select, text, update

from support.stored import identical, submit_as
from tightspan import Client, InputError
from tightspan.db import leases, lifecycle, metrics, tables, tokens, turns, uploads
from tightspan.db.claims import Selection, claim_run
from tightspan.db.columns import NOW, Clock
from tightspan.db.records import AttemptOutcome
from tightspan.db.status import live_history, page_batches
from tightspan.db.submission import Request, is_repeat
from tightspan.errors import ConflictError, NotFoundError, TooLargeError
from tightspan.records import Source
from tightspan.result_parts import Progress


def execute(connection, statement):
    return connection.execute(statement)


def fetch(connection, query):
    return [tuple(row) for row in connection.execute(query)]


def claim(do):
    return do(claim_run, "w", 30, Selection()).attempt


def test_the_owner_is_in_the_status_the_rows_and_the_view(do, monkeypatch):
    monkeypatch.setenv("LOGNAME", "dana")
    client = Client()
    do(submit_as, "ann", 2)
    client.submit(identical("one", [1]), start=False)

    assert [status.to_dict()["owner"] for status in client.batches()] == ["ann", "dana"]
    assert [row["run"] for row in client.results(owner="dana")] == [3]
    assert do(fetch, text("SELECT owner FROM run_results ORDER BY run")) == [("ann",), ("ann",), ("dana",)]


def test_a_token_works_until_it_is_revoked_and_the_server_stays_closed(do):
    assert not do(tokens.any_token_made)
    secret = do(tokens.create_token, "ann", "user")

    assert do(tokens.authenticate, secret).role == "user"
    assert [do(tokens.authenticate, wrong) for wrong in (secret[:-1], "", "\0\ud800")] == [None] * 3
    assert secret[4:] not in str(do(fetch, select(tables.tokens)))
    with pytest.raises(ConflictError, match="already a token"):
        do(tokens.create_token, "ann", "admin")
    do(tokens.revoke_token, "ann")
    assert (do(tokens.authenticate, secret), do(tokens.any_token_made)) == (None, True)
    with pytest.raises(NotFoundError):
        do(tokens.revoke_token, "bob")


def test_an_expired_token_is_refused_and_its_name_may_be_used_again(do):
    old = do(tokens.create_token, "ann", "viewer", 3600)
    assert do(tokens.authenticate, old).is_active
    do(execute, update(tables.tokens).values(expires_at=Clock(-1)))
    assert (do(tokens.authenticate, old), do(tokens.list_tokens)[0].is_active) == (None, False)

    new = do(tokens.create_token, "ann", "admin")

    assert (do(tokens.authenticate, old), do(tokens.authenticate, new).role) == (None, "admin")
    for arguments in [("", "user"), ("a\n", "user"), ("a", "root"), ("a", "user", 0)]:
        with pytest.raises(InputError):
            do(tokens.create_token, *arguments)


def test_a_key_gives_its_owner_one_batch_however_often_it_is_sent(do):
    do(tokens.any_token_made)
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(lambda _: do(submit_as, "ann", 2, key="k"), range(3))) == {1}

    assert do(submit_as, "bob", 2, key="k") == 2
    with pytest.raises(ConflictError, match="key made batch 1"):
        do(submit_as, "ann", 3, key="k")


def test_a_repeat_is_known_by_its_name_or_by_its_owners_key(do):
    do(submit_as, "ann", name="monday", key="k")
    do(submit_as, "ann")
    asked = ("monday", "bob", None), ("new", "ann", "k"), ("new", "bob", "k"), ("new", "ann", None)

    found = [do(is_repeat, name, Request([], owner=owner, key=key)) for name, owner, key in asked]

    assert found == [True, True, False, False]


def test_names_that_mean_something_to_a_bulk_load_are_stored_as_they_are(do):
    names = ["\\.", "\\N", "a\tb\nc", '"name": "x"', "é\\"]
    client = Client()

    client.submit([identical(name, [1]) for name in names], start=False)
    do(submit_as, "a\0\udcff")

    assert [(row["name"], row["instance"]) for row in client.results(1)] == [(name, 1) for name in names]
    assert client.results(2)[0]["owner"] == "a\\x00\\udcff"


def test_a_refused_batch_leaves_nothing_not_even_its_key(do):
    do(submit_as, "ann", 2)
    with pytest.raises(TooLargeError, match="4 queued runs, and the limit is 3"):
        do(submit_as, "ann", 2, key="k", max_queued=3)

    do(submit_as, "ann", 1, key="k", max_queued=3)

    assert [do(turns.queued_runs, owner) for owner in ("ann", "bob")] == [3, 0]


def test_only_an_admin_carries_on_with_anothers_batch_by_its_name(do):
    batch = do(submit_as, "ann", name="monday")

    assert do(submit_as, "root", name="monday", is_admin=True) == batch
    with pytest.raises(ConflictError, match=r"is not yours; choose another name$"):
        do(submit_as, "bob", name="monday")


def test_batches_are_paged_in_either_direction(do):
    for owner in "ababa":
        do(submit_as, owner)

    first = do(page_batches, limit=2, owner="a", newest_first=True)
    second = do(page_batches, limit=2, owner="a", newest_first=True, cursor=first.next)

    assert ([status.batch for status in first.items + second.items], second.next) == ([5, 3, 1], None)


def test_batches_are_found_by_a_part_of_their_name_and_by_the_states_of_their_runs(do):
    monday, percent, _ = (do(submit_as, "ann", name=name) for name in ("Monday", "100% day", "night"))
    do(lifecycle.cancel_runs, monday, ())

    def found(**wanted):
        return [status.batch for status in do(page_batches, limit=9, **wanted).items]

    assert [found(name_part=part) for part in ("DAY", "%", "m*y")] == [[monday, percent], [percent], [monday]]
    assert found(name_part="day", state="queued") == [percent]
    with pytest.raises(InputError, match="no state"):
        found(state="lost")


def test_an_upload_lasts_as_long_as_a_batch_or_its_variant_uses_it(do):
    files = {"../plan.xlsx": b"\0PK", "machines\\\0.csv": b""}
    used, unused = (do(uploads.store_upload, some) for some in (files, {"other": b"1"}))
    assert do(uploads.store_upload, files) == used
    first = do(submit_as, "ann", upload=used, reading={"sheet": "Orders"})
    variant = do(submit_as, "bob", parent=1)
    do(execute, update(tables.uploads).values(stored_at=Clock(-90_000)))

    do(lifecycle.delete_batch, first)

    assert do(uploads.source_of, 2) == Source(used, None, {"sheet": "Orders"})
    assert (do(uploads.load_upload, used), Client().results(parent=1)[0]["run"]) == (files, 2)
    do(lifecycle.delete_batch, variant)
    for gone in (used, unused, "\0"):
        with pytest.raises(NotFoundError):
            do(uploads.load_upload, gone)


def test_only_batches_that_ended_long_enough_ago_are_deleted(do):
    old, of_another, lately_ended, unfinished = (do(submit_as, owner) for owner in "abaa")
    for batch in old, of_another, lately_ended:
        do(lifecycle.cancel_runs, batch, ())
    do(execute, update(tables.batches).values(created_at=Clock(-9000)))
    do(execute, update(tables.runs).where(tables.runs.c.id <= 2).values(finished_at=Clock(-7200)))

    assert [status.batch for status in do(lifecycle.ended_before, 3600)] == [old, of_another]
    assert do(lifecycle.ended_before, 1e300) == []
    assert [status.total for status in do(lifecycle.delete_ended_before, 3600, "a")] == [1]
    assert [status.batch for status in Client().batches()] == [of_another, lately_ended, unfinished]


def test_one_run_is_cancelled_and_ends_so_even_if_its_solve_finishes_first(do):
    batch = do(submit_as, "ann", 2)
    attempt = claim(do)

    assert do(lifecycle.cancel_runs, batch, (), attempt.run_id) == 1

    assert do(leases.settle, attempt, AttemptOutcome("done")) == "cancelled"
    assert [row["state"] for row in Client().results()] == ["cancelled", "queued"]


def test_a_running_solve_shows_its_objective_and_its_history(do):
    batch = do(submit_as, "ann", options={"objective": "max-min"})
    attempt = claim(do)

    do(leases.renew, attempt, 30, [Progress(0.5, 9, 4, 0, None), Progress(1.0, 8, 4, 2, 3)])

    (live,) = Client().status(batch).running
    assert (live.owner, live.objective, live.value, live.bound, live.makespan) == ("ann", "max-min", 2, 3, 8)
    assert [tuple(point.values()) for point in do(live_history, 1)] == [(0.5, 0, None), (1.0, 2, 3)]
    do(leases.settle, attempt, AttemptOutcome("crashed", error="out of memory"))
    assert do(live_history, 1) == []
    (failure,) = do(metrics.recent_failures, 5)
    assert [failure[key] for key in ("run", "owner", "state", "error")] == [
        1,
        "ann",
        "queued",
        "out of memory",
    ]


def test_the_expected_end_follows_the_time_limit_and_then_the_pace(do):
    batch = do(submit_as, "ann", 11, options={"time_limit": 3600})

    def hours_left():
        end = Client().status(batch).expected_end
        return end and round((end - do(fetch, select(NOW))[0][0]) / timedelta(hours=1))

    assert hours_left() is None
    attempt = claim(do)
    assert hours_left() == 11
    do(leases.settle, attempt, AttemptOutcome("done"))
    do(execute, update(tables.batches).values(created_at=Clock(-9000)))
    do(execute, update(tables.runs).where(tables.runs.c.id == 1).values(started_at=Clock(-1800)))
    assert hours_left() == 5
    do(lifecycle.set_paused, batch, True)
    assert hours_left() is None
