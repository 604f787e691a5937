"""Workers and solvers that die, freeze or are told to stop."""

import shutil
import signal
import subprocess

import pytest
from sqlalchemy import text

from support.processes import COMMAND
from support.samples import hard, trivial
from support.servers import is_gone
from support.solving import solve_queued
from support.waiting import eventually


def holder_first(workers, run):
    return sorted(workers, key=lambda worker: f"-{worker.pid}-" not in run.worker)


def test_a_killed_solver_is_replaced_and_its_run_solved_again(staffed):
    worker = staffed.resident
    batch = staffed.client.submit(hard(), gap=0, time_limit=1.5).batch
    run = staffed.running(batch)

    worker.solvers()[0].kill()

    assert staffed.finish(batch) == {"done": 1}
    assert staffed.outcomes(run.run) == ["crashed", "done"]
    assert len(worker.solvers()) == 1


def test_a_frozen_workers_late_result_is_refused_and_a_killed_ones_run_is_solved_again(cluster):
    workers = cluster.workers(2)
    batch = cluster.client.submit(hard(), gap=0, time_limit=1.5).batch
    run = cluster.running(batch)
    sleeper, other = holder_first(workers, run)
    sleeper.await_output("attempt=1 started")

    sleeper.send_signal(signal.SIGSTOP)
    assert cluster.finish(batch) == {"done": 1}
    stored = cluster.query("SELECT worker, finished_at, payload FROM runs JOIN results ON run_id = id")
    sleeper.send_signal(signal.SIGCONT)

    sleeper.await_output("attempt=1 refused")
    assert (
        cluster.query("SELECT worker, finished_at, payload FROM runs JOIN results ON run_id = id") == stored
    )
    assert f"-{other.pid}-" in stored[0][0]
    assert cluster.outcomes(run.run) == ["expired", "done"]

    batch = cluster.client.submit(hard(1), gap=0, time_limit=1.5).batch
    run = cluster.running(batch)
    victim, survivor = holder_first(workers, run)
    (solver,) = victim.solvers()

    victim.kill()

    eventually(lambda: is_gone(solver), 20)
    assert cluster.finish(batch) == {"done": 1}
    assert cluster.outcomes(run.run) == ["expired", "done"]
    survivor.await_output(f"batch={batch} run={run.run} attempt=2 done")
    assert [worker.pid for worker in cluster.client.workers()] == [survivor.pid]


def test_a_run_that_keeps_crashing_its_solver_fails_and_the_rest_finishes(staffed):
    worker = staffed.resident
    batch = staffed.client.submit([hard(), trivial(1), trivial(2)], gap=0, time_limit=100).batch

    for attempt in (1, 2, 3):
        worker.await_output(f"run=1 attempt={attempt} started")
        worker.solvers()[0].send_signal(signal.SIGSEGV)

    assert staffed.finish(batch) == {"done": 2, "failed": 1}
    assert staffed.outcomes(1) == ["crashed"] * 3
    assert "signal 11" in staffed.client.results(batch, state="failed")[0]["error"]


def test_sigterm_hands_the_runs_back_even_with_a_frozen_broker(cluster, redis_server):
    worker = cluster.worker(concurrency=2)
    batch = cluster.client.submit([hard(1), hard(2)], gap=0, time_limit=100).batch
    eventually(lambda: cluster.client.status(batch).states["running"] == 2)
    solvers = worker.solvers()
    redis_server.freeze()

    worker.terminate()

    assert worker.wait(10) == 0
    assert cluster.query("SELECT state, crashes FROM runs") == [("queued", 0)] * 2
    assert cluster.outcomes(1) == cluster.outcomes(2) == ["released"]
    assert all(map(is_gone, solvers))
    assert cluster.client.workers() == []
    assert "Traceback" not in worker.output


def test_sigterm_hands_back_the_best_schedule_and_the_next_attempt_starts_from_it(cluster):
    worker = cluster.worker()
    batch = cluster.client.submit(hard(), gap=0, time_limit=100).batch
    reached = eventually(lambda: cluster.running(batch).makespan)

    worker.terminate()

    assert worker.wait(10) == 0
    handed_back = cluster.client.result(1)
    assert handed_back.makespan <= reached
    assert cluster.query("SELECT state, crashes FROM runs") == [("queued", 0)]
    assert cluster.queued_messages() == [1]
    with cluster.database.write() as connection:
        connection.execute(text("UPDATE runs SET time_limit = 0"))
    solve_queued(cluster.database)
    assert cluster.finish(batch) == {"done": 1}
    assert cluster.client.result(1).history[-1].makespan == handed_back.makespan


def test_a_draining_worker_finishes_its_run_and_takes_no_other(cluster):
    worker = cluster.worker(2, "--drain-seconds", 100)
    short = cluster.client.submit(hard(1), gap=0, time_limit=3).batch
    long = cluster.client.submit(hard(2), gap=0, time_limit=100).batch
    cluster.running(short), cluster.running(long)

    worker.terminate()

    worker.await_output("is stopping")
    cluster.client.submit(trivial())
    assert cluster.finish(short) == {"done": 1}
    assert worker.poll() is None
    worker.terminate()  # a second signal ends the draining
    assert worker.wait(10) == 0
    assert [cluster.outcomes(run) for run in (1, 2, 3)] == [["done"], ["released"], []]
    assert cluster.queued_messages() == [2, 3]


def test_cancel_from_another_pid_namespace_does_not_take_a_live_worker_for_dead(staffed):
    contained = ("unshare", "--map-root-user", "--pid", "--fork", "--mount-proc")
    if not shutil.which("unshare") or subprocess.run([*contained, "true"], capture_output=True).returncode:
        pytest.skip("needs the right to make a PID namespace")
    batch = staffed.client.submit(hard(), gap=0, time_limit=100).batch
    staffed.running(batch)

    assert staffed.command("cancel", batch, command=(*contained, *COMMAND)).returncode == 0

    assert staffed.finish(batch) == {"cancelled": 1}
    assert staffed.outcomes(1) == ["cancelled"]
    assert staffed.client.result(1).assignment
