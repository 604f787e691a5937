"""Solving stored runs in this process, which spares a test the start of a worker."""

from support.stored import current_database
from tightspan.db import leases
from tightspan.db.claims import Selection, claim_run
from tightspan.worker.solving import execute


def claim_next(database):
    with database.write() as connection:
        return claim_run(connection, "test", 30, Selection())


def settle_claimed(database, claimed, outcome=None):
    outcome = outcome or execute(claimed, lambda _: None, lambda: False)
    with database.write() as connection:
        leases.settle(connection, claimed.attempt, outcome)


def solve_queued(database=None):
    database = database or current_database()
    while claimed := claim_next(database):
        settle_claimed(database, claimed)
