"""Databases and result files that released versions wrote, which every later version must open.

Each release adds a folder to saved/, and none is ever changed. A folder holds `tightspan.db`, the output of
`results --json` on it as `results.json`, and pairs of NAME.instance.json and NAME.result.json. It may also
hold a dump as `postgresql.sql` with `postgresql.results.json`, and in `batches.json` the arguments of
`submit` that made each batch.
"""

import json
import os
import shutil
from fractions import Fraction
from pathlib import Path

import psycopg
import pytest

from support.solving import solve_queued
from support.terminal import tightspan, tightspan_json
from tightspan import Client, Result

SAVED = Path(__file__).parent / "saved"
DATABASES = [
    str(path.relative_to(SAVED))
    for name in ("tightspan.db", "postgresql.sql")
    for path in sorted(SAVED.glob(f"*/{name}"))
]
RESENDABLE = [name for name in DATABASES if (SAVED / name).with_name("batches.json").exists()]
RESULTS = [
    str(path.relative_to(SAVED)).removesuffix(".result.json")
    for path in sorted(SAVED.glob("*/*.result.json"))
]


@pytest.fixture(params=DATABASES)
def saved(request):
    return SAVED / request.param


@pytest.fixture
def saved_rows(saved, request, tmp_path, monkeypatch, isolated_environment):
    """Opens a copy, since opening may upgrade it."""
    if saved.suffix == ".db":
        url, rows = f"sqlite:///{shutil.copy(saved, tmp_path)}", "results.json"
    else:
        url, rows = request.getfixturevalue("postgres").new_database(), "postgresql.results.json"
        with psycopg.connect(url) as connection:
            connection.execute(saved.read_text())
    monkeypatch.setenv("TIGHTSPAN_DATABASE_URL", url)
    monkeypatch.chdir(tmp_path)
    return json.loads(saved.with_name(rows).read_text())


def test_every_field_of_every_run_reads_as_it_did(saved_rows):
    rows = json.loads(tightspan("results", "--json").stdout)
    assert [
        {field: row[field] for field in old} for row, old in zip(rows, saved_rows, strict=True)
    ] == saved_rows


def test_every_run_can_be_verified_shown_and_reported(saved_rows):
    for batch in {row["batch"] for row in saved_rows}:
        tightspan("verify", "--batch", batch)
        tightspan("report", batch)
    for row in saved_rows:
        assert row["name"] in tightspan("show", row["run"]).stdout


def test_the_runs_that_were_left_queued_can_be_finished(saved_rows):
    queued = [row for row in saved_rows if row["state"] == "queued"]
    assert queued
    tightspan("resume", queued[0]["batch"], "--concurrency", 1)
    solve_queued()  # the same claims and solves, without a new process for each batch
    for batch in {row["batch"] for row in queued}:
        assert {check["verdict"] for check in Client().verify(batch)} == {"holds"}
    for row in queued:
        run = Client().run(row["run"])
        assert (run.result.method, run.result.seed) == (row["method"], row["seed"])
        assert run.row["lp_solver"] == row.get("lp_solver", "HIGHS")


@pytest.mark.filterwarnings("ignore:.*already stored")
@pytest.mark.parametrize("saved", RESENDABLE, indirect=True)
def test_sending_a_batch_again_under_its_name_finds_it(saved, saved_rows, redis_server, monkeypatch):
    monkeypatch.chdir(saved.parent)
    monkeypatch.setenv("TIGHTSPAN_BROKER_URL", redis_server.url)
    batches = json.loads(saved.with_name("batches.json").read_text())

    found = {name: tightspan_json("submit", *batches[name], "--name", name)["batch"] for name in batches}

    assert found == {row["batch_name"]: row["batch"] for row in saved_rows}
    assert Client().count() == len(saved_rows)
    tightspan("submit", *batches["defaults"], "--name", "defaults", "--lp-solver", "builtin", code=2)


@pytest.mark.parametrize("saved", ["0.1.0-queued/postgresql.sql"], indirect=True)
def test_a_users_own_view_survives_the_upgrade(saved_rows):
    with psycopg.connect(os.environ["TIGHTSPAN_DATABASE_URL"], autocommit=True) as connection:
        connection.execute("CREATE VIEW mine AS SELECT run, gap FROM run_results")

        assert Client().upgrade() == "0001"
        assert len(connection.execute("SELECT * FROM mine").fetchall()) == len(saved_rows)


@pytest.mark.parametrize("saved", ["0.2.0/tightspan.db", "0.2.0/postgresql.sql"], indirect=True)
def test_a_queued_run_keeps_its_plan_and_a_solved_one_its_exact_values(saved_rows):
    client = Client()
    solve_queued()

    replanned = [client.result(row["run"]) for row in client.results("options")]
    assert [(result.makespan, len(result.changes)) for result in replanned] == [(Fraction(7, 2), 1)] * 2
    assert [row["makespan"] for row in client.results("solved", exact=True)] == [3, Fraction(10, 3), None]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_file_still_holds_and_loses_nothing(name):
    path = SAVED / f"{name}.result.json"
    tightspan("verify", SAVED / f"{name}.instance.json", path)
    before, after = json.loads(path.read_text()), json.loads(Result.from_json(path.read_text()).to_json())
    assert {field: after[field] for field in before} == before
