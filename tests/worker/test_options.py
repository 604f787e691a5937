"""What `submit` is asked for reaches a real worker, and what that finds is read back right."""

import random
from fractions import Fraction

import pytest

from support.terminal import tightspan_json
from tightspan import Instance, verify
from tightspan.objectives import OBJECTIVES


def test_the_root_lp_goes_through_cvxpy(staffed):
    jobs = [(f"{pair}{job}", 1, list(pair)) for pair in ("AB", "CD") for job in range(3)]
    instance = Instance([*jobs, ("big", 2, ["B", "C"])])

    for options in ({}, {"lp_solver": "clarabel"}, {"lp_solver": "builtin"}):
        staffed.client.submit(instance, wait=True, **options)

    rows = staffed.client.results()
    assert [(row["lp_solver"], row["root_lp_solver"], row["cvxpy_solves"] > 0) for row in rows] == [
        ("HIGHS", "HIGHS", True),
        ("CLARABEL", "CLARABEL", True),
        ("builtin", "builtin", False),
    ]
    assert {(row["makespan"], row["integrality_gap"], row["reused"]) for row in rows} == {(3, 1.5, False)}


def test_rules_speeds_and_kept_plans_work_on_a_worker(staffed, tmp_path, monkeypatch):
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
    monkeypatch.chdir(tmp_path)

    def solved(arguments):
        submitted = tightspan_json("submit", *arguments.split(), "--wait")
        (row,) = staffed.client.results(submitted["batch"], exact=True)
        run = staffed.client.run(row["run"])
        verify(run.instance, run.result)
        assert (row["status"], row["makespan"]) == (run.result.status, run.result.makespan)
        return run.result

    assert solved("jobs.csv --machines-file machines.csv").makespan == Fraction(10, 3)
    assert solved("replicas.csv --machines 2 --apart-column shard").status == "infeasible"
    kept = solved("four.csv --machines-file two.csv --keep plan.csv --max-moves 1")
    assert (kept.makespan, len(kept.changes)) == (3, 1)
    slack = solved("four.csv --machines-file two.csv --keep plan.csv --slack 1")
    assert (slack.makespan, list(slack.changes)) == (4, [])
    assert staffed.query("SELECT makespan_exact FROM run_results WHERE run = 1") == [("10/3",)]


def limited(seed):
    """Twelve jobs with needs and costs, on three machines with capacities."""
    rng = random.Random(seed)
    jobs = [
        {
            "id": f"j{job}",
            "sizes": {machine: rng.randint(10, 99) for machine in "ABC"},
            "needs": {"disk": rng.randint(1, 9)},
            "costs": {machine: rng.randint(1, 50) for machine in "ABC"},
        }
        for job in range(12)
    ]
    return Instance(jobs, [{"id": machine, "capacity": {"disk": 26}, "max_load": 230} for machine in "ABC"])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_each_objective_goes_through_cvxpy_under_limits_and_is_stored_with_its_bound(staffed, objective):
    staffed.client.submit(map(limited, range(3)), objective=objective, gap=0, time_limit=1, wait=True)

    rows = staffed.client.results(exact=True)
    results = [staffed.client.result(row["run"]) for row in rows]
    assert [(row["objective"], row["value"], row["bound"]) for row in rows] == [
        (objective, result.value, result.bound) for result in results
    ]
    assert staffed.query("SELECT objective, value, bound FROM run_results ORDER BY run") == [
        (objective, result.value, result.bound) for result in results
    ]
    assert staffed.client.summary(1)["spreads"]["value"]["total"] == sum(result.value for result in results)
    assert sum(row["cvxpy_solves"] for row in rows) > 0
    assert [check["verdict"] for check in staffed.client.verify(1)] == ["holds"] * 3
