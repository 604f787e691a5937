import json
import subprocess
import sys
from fractions import Fraction
from itertools import product
from pathlib import Path

from tightspan import Instance

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
SIZES = {"a": (9, 4, 7), "b": (2, 8, 6), "c": (8, 3, 9), "d": (7, 2, 8), "e": (5, 1, 9), "f": (6, 2, 7)}
MACHINES = [{"id": "A", "load": 0.5}, {"id": "B", "speed": 3, "max_jobs": 3}, {"id": "C", "speed": 1.5}]


def optimum_by_enumeration():
    def makespan(plan):
        work = [sum(SIZES[job][at] for job in SIZES if plan[job] == at) for at in range(3)]
        return max(Fraction(1, 2) + work[0], Fraction(work[1], 3), Fraction(2 * work[2], 3))

    plans = (dict(zip(SIZES, homes, strict=True)) for homes in product(range(3), repeat=len(SIZES)))
    return min(
        makespan(plan)
        for plan in plans
        if plan["a"] == plan["b"] and plan["c"] != plan["d"] and list(plan.values()).count(1) <= 3
    )


def test_a_peer_solves_the_general_model_and_a_rerun_reports_without_running(tmp_path):
    jobs = [{"id": job, "sizes": dict(zip("ABC", sizes, strict=True))} for job, sizes in SIZES.items()]
    instance = Instance(jobs, MACHINES, name="rules", together=[["a", "b"]], apart=[["c", "d"]])
    (tmp_path / "suite").mkdir()
    (tmp_path / "suite" / "rules.json").write_text(instance.to_json())
    (tmp_path / "optima.csv").write_text("instance,optimum\nrules,5.5\n")
    command = [
        sys.executable,
        BENCHMARKS / "peers.py",
        "--folder=suite",
        "--seeds=0",
        "--outcomes=kept.jsonl",
    ]
    command += ["--contenders", "HiGHS", "greedy"]

    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    kept = (tmp_path / "kept.jsonl").read_text()
    highs, greedy = map(json.loads, kept.splitlines())
    optimum = optimum_by_enumeration()
    assert (Fraction(highs["value"]), Fraction(highs["bound"]), highs["note"]) == (optimum, optimum, "")
    assert Fraction(greedy["bound"]) < optimum

    subprocess.run([*command, "--optima=optima.csv"], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "kept.jsonl").read_text() == kept
    report = (tmp_path / "build" / "benchmarks" / "peers.md").read_text()
    assert "rules out the published optimum of 5.5" in report
