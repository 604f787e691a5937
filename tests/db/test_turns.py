"""Whose run is next, on both databases."""

import pytest

from support.stored import current_database, submit_as
from tightspan import Client
from tightspan.db import leases, lifecycle, metrics, turns
from tightspan.db.claims import Selection, claim_run
from tightspan.db.records import AttemptOutcome


@pytest.fixture
def take(do):
    """Claims so many runs, one after another, and returns their batches."""

    def claim_some(count, *, finish=True):
        batches = []
        while len(batches) < count and (claim := do(claim_run, "w", 30, Selection())):
            batches.append(claim.attempt.batch_id)
            if finish:
                do(leases.settle, claim.attempt, AttemptOutcome("done"))
        return batches

    return claim_some


def test_owners_take_turns_and_a_newcomer_is_next(do, take):
    ann, bob = do(submit_as, "ann", 9), do(submit_as, "bob", 9)
    assert take(3) == [ann, bob, ann]

    cy = do(submit_as, "cy", 2)

    foreseen = [batch for _, batch in do(turns.waiting_runs, 100)]
    assert foreseen[:8] == [cy, bob, ann, cy, bob, ann, bob, ann]
    assert take(99) == foreseen


def test_a_free_slot_goes_to_the_owner_who_holds_the_fewest(do, take):
    ann = do(submit_as, "ann", 9, options={"threads": 2})
    assert take(1, finish=False) == [ann]
    bob = do(submit_as, "bob", 9)

    assert take(3) == [bob] * 3
    assert take(3, finish=False) == [bob, bob, ann]


def test_a_users_priority_orders_only_their_batches_and_an_admins_crosses_owners(do, take):
    ann, urgent = do(submit_as, "ann", 2), do(submit_as, "ann", 2, priority=9)
    bob = do(submit_as, "bob", 3, priority=-9)
    last, first = (do(submit_as, "root", 2, priority=priority, is_admin=True) for priority in (-1, 1))

    assert take(99) == [first, first, urgent, bob, urgent, bob, ann, bob, ann, last, last]


def test_a_new_priority_holds_for_queued_and_retried_runs(do, take):
    ann, bob = do(submit_as, "ann", 4), do(submit_as, "bob", 4)
    do(lifecycle.set_priority, bob, 5, is_admin=False)
    assert take(2) == [ann, bob]

    do(lifecycle.cancel_runs, bob, ())
    do(lifecycle.set_priority, bob, 7, is_admin=True)
    do(lifecycle.retry_runs, bob, {}, False)

    assert take(4) == [bob, bob, bob, ann]
    assert Client().status(bob).priority == 7


def test_a_paused_batch_starts_no_run_and_needs_no_worker(do, take):
    paused, other = do(submit_as, "ann", 2), do(submit_as, "ann")
    running = do(claim_run, "w", 30, Selection()).attempt

    do(lifecycle.set_paused, paused, True)
    do(leases.settle, running, AttemptOutcome("released"))

    assert do(metrics.queue_by_owner) == [{"owner": "ann", "queued": 1, "paused": 2, "running": 0}]
    assert [do(claim_run, "w", 30, one) for one in (Selection(1), Selection(batch_id=paused))] == [None] * 2
    assert take(9) == [other]
    assert (do(turns.any_waiting), do(turns.waiting_runs, 9)) == (False, [])
    assert Client().status(paused).paused
    do(lifecycle.set_paused, paused, False)
    assert take(9) == [paused] * 2


def test_a_message_for_one_owner_serves_another_whose_turn_it_is(do):
    do(submit_as, "ann", 3)
    do(claim_run, "w", 30, Selection(run_id=1))
    do(submit_as, "bob")

    assert [do(claim_run, "w", 30, Selection(run_id=2)).attempt.run_id for _ in range(2)] == [4, 2]


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_a_claim_that_has_not_committed_holds_up_no_other(do, take):
    ann, bob = do(submit_as, "ann", 2), do(submit_as, "bob", 2)

    with current_database().write() as frozen:
        assert claim_run(frozen, "frozen", 30, Selection()).attempt.batch_id == ann

        assert take(9) == [ann, bob, bob]
