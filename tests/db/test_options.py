"""Every solve option reaches the solver, through the database."""

import inspect
from dataclasses import dataclass, fields
from fractions import Fraction

import numpy as np
import pytest

from support.samples import trivial
from support.stored import current_database, dealt, identical
from tightspan import Client, InputError, solve
from tightspan.client import intake
from tightspan.db.claims import Selection, claim_run
from tightspan.db.leases import settle
from tightspan.db.payloads import pack_instance
from tightspan.db.submission import Request
from tightspan.options import Plan, SolveOptions, option
from tightspan.solver.integrality.gaps import gap_search
from tightspan.worker import solving

PLAN = {"big": "A", "b": "B", "c": "B"}


@pytest.fixture
def options_solved_with(database_url, monkeypatch):
    """A function that claims the next run, and returns the options that `solve` gets for it."""
    seen = {}

    def record(instance, on_progress, should_stop, **options):
        seen.update(options)
        raise InputError("seen")

    def claim_and_solve():
        with current_database().write() as connection:
            claim = claim_run(connection, "test", 30, Selection())
        assert solving.execute(claim, None, None).error == "seen"
        return seen

    monkeypatch.setattr(solving, "solve", record)
    return claim_and_solve


@pytest.mark.parametrize("function", [solve, Client.submit])
def test_each_option_is_a_keyword(function):
    assert {field.name for field in fields(SolveOptions)} <= inspect.signature(function).parameters.keys()


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"time_limit": 0.5, "gap": 0, "seed": np.int64(3), "work_limit": 2, "lp_solver": "builtin"},
        {"method": "paper", "target": Fraction(1001, 10), "threads": 3, "initial": PLAN},
        {"keep": {"big": "gone"}, "slack": 0.0, "max_moves": np.int32(0)},
        {"keep": {}, "target": None},
        {"target": 0},
    ],
)
def test_the_solver_gets_the_options_that_were_submitted(options_solved_with, given):
    Client().submit(trivial(), start=False, **given)

    assert options_solved_with() == SolveOptions(**{"lp_solver": "HIGHS", **given}).keywords()


def test_a_new_option_needs_no_change_to_the_database_or_the_worker(options_solved_with, monkeypatch):
    @dataclass(frozen=True, slots=True)
    class Extended(SolveOptions):
        restarts: int = option(0, int, "N", "A number.")
        greedy: bool = option(False, bool, None, "A switch.")
        avoid: Plan | None = option(None, Plan, "FILE", "A plan.")

    monkeypatch.setattr(solving, "SolveOptions", Extended)
    options = Extended(restarts=4, greedy=True, avoid=PLAN)

    intake.store(current_database(), "new", Request([options]), [pack_instance(trivial())])

    assert options_solved_with() == options.keywords()
    assert intake.store(current_database(), "old", Request([SolveOptions()]), [pack_instance(trivial())]) == (
        2,
        True,
    )
    assert intake.store(current_database(), "old", Request([Extended()]), [pack_instance(trivial())]) == (
        2,
        False,
    )


def test_what_a_gap_search_finds_takes_the_place_of_its_instance(database_url, do, monkeypatch):
    found, client = identical("found", [3, 2, 1]), Client()
    monkeypatch.setattr(solving, "run_gap_search", lambda *_: (found, dealt(found)))
    client.submit(gap_search(6, "graph"), name="gaps", seeds=range(2), start=False)

    for _ in range(2):
        claim = do(claim_run, "w", 30, Selection())
        do(settle, claim.attempt, solving.execute(claim, None, lambda: False))

    assert [(row["instance"], row["jobs"], row["makespan"]) for row in client.results()] == [(2, 3, 4)] * 2
    assert [check["verdict"] for check in client.verify("gaps")] == ["holds"] * 2
