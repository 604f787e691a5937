"""What `submit` is asked for reaches a real worker, and what that finds is read back right."""

import json
from fractions import Fraction

import psutil

from tightspan import Instance, verify


def test_the_root_lp_goes_through_cvxpy_which_a_worker_has_loaded_before_its_first_run(cluster):
    (solver,) = cluster.worker().solvers()
    assert any("cvxcore" in library.path for library in psutil.Process(solver.pid).memory_maps())
    jobs = [(f"{pair}{job}", 1, list(pair)) for pair in ("AB", "CD") for job in range(3)]
    instance = Instance([*jobs, ("big", 2, ["B", "C"])])

    for options in ({}, {"lp_solver": "clarabel"}, {"lp_solver": "builtin"}):
        cluster.client.submit(instance, wait=True, **options)

    rows = cluster.client.results()
    assert [(row["lp_solver"], row["root_lp_solver"], row["cvxpy_solves"] > 0) for row in rows] == [
        ("HIGHS", "HIGHS", True),
        ("CLARABEL", "CLARABEL", True),
        ("builtin", "builtin", False),
    ]
    assert {(row["makespan"], row["integrality_gap"], row["reused"]) for row in rows} == {(3, 1.5, False)}


def test_rules_speeds_and_kept_plans_work_on_a_worker(cluster, tmp_path):
    files = {
        "jobs.csv": "job,size\na,4\nb,6\n",
        "machines.csv": "machine,speed\nA,3\n",
        "replicas.csv": "job,size,shard\na,1,x\nb,1,x\nc,1,x\n",
        "four.csv": "job,size\na,1\nb,1\nc,1\nd,1\n",
        "plan.csv": "job,machine\na,A\nb,A\nc,A\nd,A\n",
        "two.csv": "machine\nA\nB\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    cluster.worker()

    def solved(arguments):
        submitted = cluster.command("submit", *arguments.split(), "--wait", "--json", cwd=tmp_path)
        assert submitted.returncode == 0, submitted.stderr
        (row,) = cluster.client.results(json.loads(submitted.stdout)["batch"], exact=True)
        run = cluster.client.run(row["run"])
        verify(run.instance, run.result)
        assert (row["status"], row["makespan"]) == (run.result.status, run.result.makespan)
        return run.result

    assert solved("jobs.csv --machines-file machines.csv").makespan == Fraction(10, 3)
    assert solved("replicas.csv --machines 2 --apart-column shard").status == "infeasible"
    kept = solved("four.csv --machines-file two.csv --keep plan.csv --max-moves 1")
    assert (kept.makespan, len(kept.changes)) == (3, 1)
    slack = solved("four.csv --machines-file two.csv --keep plan.csv --slack 1")
    assert (slack.makespan, list(slack.changes)) == (4, [])
    assert cluster.query("SELECT makespan_exact FROM run_results WHERE run = 1") == [("10/3",)]
