"""Ctrl-C and kill -9 during `submit`, and solving with no servers."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from itertools import pairwise
from threading import Event
from types import SimpleNamespace

import psutil
import psycopg
import pytest

from support.cluster import Cluster
from support.processes import tightspan
from support.samples import hard, trivial, write_lines
from support.servers import is_gone
from support.waiting import eventually
from tightspan.db import roster
from tightspan.worker import processes
from tightspan.worker.solver_process import SolverProcess


@pytest.fixture
def local(tmp_path):
    """SQLite and no broker. The lease is so long that nothing here can be waiting for it to end."""
    with Cluster(tmp_path, os.environ["TIGHTSPAN_DATABASE_URL"], lease_seconds=3600) as cluster:
        yield cluster


@contextmanager
def stalling_runs_on_postgresql(cluster):
    """Yields a probe of whether a transaction is stuck at inserting runs."""
    with psycopg.connect(cluster.env["TIGHTSPAN_DATABASE_URL"]) as blocker:
        blocker.execute("LOCK runs IN SHARE MODE")
        yield lambda: cluster.query("SELECT 1 FROM pg_locks WHERE NOT granted")


@contextmanager
def stalling_runs_on_sqlite(cluster):
    def is_locked():
        try:
            connection.executescript("BEGIN IMMEDIATE; ROLLBACK")
        except sqlite3.OperationalError:
            return True
        return False

    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n"
    with closing(sqlite3.connect(cluster.database.location, timeout=0, isolation_level=None)) as connection:
        connection.execute(f"CREATE TRIGGER stall AFTER INSERT ON runs BEGIN SELECT ({endless}); END")
        yield is_locked
        connection.execute("DROP TRIGGER stall")


@pytest.mark.filterwarnings("ignore:.*already stored")
@pytest.mark.parametrize(
    ("kind", "stalling", "blow", "code"),
    [
        ("cluster", stalling_runs_on_postgresql, signal.SIGINT, 130),
        ("cluster", stalling_runs_on_postgresql, signal.SIGKILL, -9),
        ("local", stalling_runs_on_sqlite, signal.SIGKILL, -9),
    ],
)
def test_a_submit_cut_short_stores_nothing_and_can_be_repeated(request, tmp_path, kind, stalling, blow, code):
    cluster = request.getfixturevalue(kind)
    cluster.client.upgrade()
    path = write_lines(tmp_path / "in.jsonl", map(trivial, range(30)))
    with stalling(cluster) as is_stuck:
        submit = cluster.start("submit", path, "--name", "monday")
        eventually(is_stuck)
        submit.send_signal(blow)
        assert submit.wait(30) == code

    assert "Traceback" not in submit.output
    assert cluster.query("SELECT id FROM batches UNION ALL SELECT id FROM instances") == []
    first, again = (cluster.client.submit(path, name="monday", start=False) for _ in range(2))
    assert first == again
    assert cluster.query("SELECT count(*) FROM runs") == [(30,)]


@pytest.mark.parametrize(
    ("blow", "code", "ending"), [(signal.SIGINT, 130, "released"), (signal.SIGKILL, -9, "expired")]
)
def test_resume_finishes_an_interrupted_local_batch(local, tmp_path, blow, code, ending):
    path = write_lines(tmp_path / "in.jsonl", [trivial(1), hard(), trivial(2)])
    submit = local.start("submit", path, "--gap", 0, "--time-limit", 1.5, "--concurrency", 1)
    eventually(lambda: local.outcomes(2))
    (solver,) = submit.solvers()

    submit.send_signal(blow)

    assert submit.wait(30) == code
    eventually(lambda: is_gone(solver), 20)
    resumed = tightspan("resume", 1, "--json", "--concurrency", 1, env=local.env)
    assert json.loads(resumed.stdout)["states"]["done"] == 3
    assert [local.outcomes(run) for run in (1, 2, 3)] == [["done"], [ending, "done"], ["done"]]


def test_two_local_batches_start_at_once_and_each_solves_its_own(local, tmp_path):
    path = write_lines(tmp_path / "in.jsonl", map(hard, range(4)))
    options = "--gap", 0, "--time-limit", 0.3, "--concurrency", 1

    submits = {name: local.start("submit", path, "--name", name, *options) for name in ("a", "b")}

    for name, submit in submits.items():
        assert submit.wait(120) == 0, submit.output
        rows = local.client.results(name, state="done")
        assert [f"-{submit.pid}-" in row["worker"] for row in rows] == [True] * 4


def test_a_run_over_its_memory_limit_fails_and_a_retry_can_raise_the_limit(local, tmp_path):
    path = write_lines(tmp_path / "in.jsonl", [hard()])

    failed = tightspan("submit", path, "--gap", 0, "--memory-limit", "10MB", env=local.env)

    assert failed.returncode == 1
    assert "over the memory limit of 10 MB" in " ".join(failed.stdout.split())
    assert local.outcomes(1) == ["crashed"] * 3
    retried = tightspan("retry", 1, "--memory-limit", "4GB", "--time-limit", 0.2, env=local.env)
    assert retried.returncode == 0
    assert local.query("SELECT state, error, memory_limit_mb FROM runs") == [("done", None, 4096)]


def test_runs_with_two_threads_take_turns_on_three_cores(local):
    batch = local.client.submit(map(hard, range(3)), gap=0, time_limit=0.2, threads=2, start=False).batch

    assert local.client.resume(batch, concurrency=3).states["done"] == 3

    rows = local.client.results(batch, sort="started_at")
    assert all(one["finished_at"] <= other["started_at"] for one, other in pairwise(rows))


def test_a_solver_starts_with_what_windows_offers_and_has_loaded_cvxpy_when_it_is_ready(monkeypatch):
    def start_as_on_windows(command, *, stdin, stdout, env):
        started.append(popen(command, stdin=stdin, stdout=stdout, env=env))
        return started[-1]

    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", start_as_on_windows)
    solver = SolverProcess()
    try:
        solver.await_ready(Event())

        assert any("cvxcore" in library.path for library in psutil.Process(started[0].pid).memory_maps())
    finally:
        solver.kill()


def test_on_windows_no_signal_is_sent_to_find_out_whether_a_worker_lives(local, monkeypatch):
    monkeypatch.setattr(processes, "os", SimpleNamespace(name="nt"))
    monkeypatch.setattr(processes, "sys", SimpleNamespace(platform="win32"))
    with subprocess.Popen([sys.executable, "-c", ""]) as ended, local.database.write() as connection:
        for name, pid in ("alive", os.getpid()), ("ended", ended.pid):
            worker = roster.WorkerIdentity(name, "host", pid, 1, "0", processes.pid_namespace())
            roster.check_in(connection, worker, 30, None)

    with local.database.read() as connection:
        assert processes.dead_neighbours(connection) == ["ended"]
