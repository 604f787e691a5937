import json
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction
from importlib import import_module
from itertools import product
from pathlib import Path

import pytest

from tightspan import Instance
from tightspan.checker import check_assignment
from tightspan.errors import VerificationError

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
SIZES = {"a": (9, 4, 7), "b": (2, 8, 6), "c": (8, 3, 9), "d": (7, 2, 8), "e": (5, 1, 9), "f": (6, 2, 7)}
MACHINES = [
    {"id": "A", "load": 0.5, "capacity": {"disk": 50}},
    {"id": "B", "speed": 3, "max_jobs": 3},
    {"id": "C", "speed": 1.5},
]
OBJECTIVES = {"makespan": (min, "makespan"), "cost": (min, "cost"), "max-min": (max, "min_load")}


def example(job=None, machine=None, **rules):
    """`job` and `machine` add fields to the job "e" and the machine "B"."""
    jobs = [
        {
            "id": name,
            "sizes": dict(zip("ABC", sizes, strict=True)),
            "costs": {"A": sizes[1] / 2, "B": sizes[0], "C": 6},
            "needs": {"disk": sizes[2] / 2},
            "current": "B",
            **((job or {}) if name == "e" else {}),
        }
        for name, sizes in SIZES.items()
    ]
    machines = [
        {**fields, "labels": {"zone": zone}, **((machine or {}) if fields["id"] == "B" else {})}
        for fields, zone in zip(MACHINES, ("east", "east", "west"), strict=True)
    ]
    return Instance(jobs, machines, name="rules", **rules)


RULES = {
    "groups": example(together=[["a", "b"], ["b", "f"]], apart=[["c", "d"]]),
    "capacity": example(machine={"capacity": {"disk": 3.7}}),
    "max_load": example(machine={"max_load": 0.9}),
    "min_jobs": example(machine={"min_jobs": 3}),
    "spread": example(spread=[{"jobs": list("bcdef"), "over": "zone", "max_jobs": 3}]),
    "pin": example(job={"pin": "C"}),
    "max_cost": example(max_cost=21.2),
}


def optimum_by_enumeration(instance, objective):
    (pick, field), values = OBJECTIVES[objective], []
    for homes in product("ABC", repeat=len(SIZES)):
        with suppress(VerificationError):
            values.append(getattr(check_assignment(instance, dict(zip(SIZES, homes, strict=True))), field))
    return pick(values)


@pytest.fixture
def benchmark_module(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    return import_module


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rule", RULES)
def test_the_peers_model_has_the_optimum_of_the_instance(benchmark_module, rule, objective):
    instance, runs = RULES[rule], benchmark_module("peers_runs")
    greedy = runs.run("greedy", instance, 60, sys.executable, objective=objective)
    outcome = runs.run("HiGHS", instance, 60, sys.executable, objective=objective)

    optimum = optimum_by_enumeration(instance, objective)
    assert (outcome.value, outcome.bound, outcome.note) == (optimum, optimum, "")
    assert greedy.bound >= optimum if objective == "max-min" else greedy.bound <= optimum


def test_a_plan_that_breaks_a_rule_counts_as_none(benchmark_module):
    runs = benchmark_module("peers_runs")
    all_on_one = runs.Answer([[0] * len(SIZES)], None, 1.0, "")

    outcome = runs.checked(all_on_one, RULES["spread"], "cost", runs.Outcome(None, 0, 0.0))
    assert outcome.value is None and "breaks a rule" in outcome.note


def test_for_max_min_the_higher_value_and_the_lower_bound_win(benchmark_module):
    outcomes, report = benchmark_module("peers_outcomes"), benchmark_module("peers_report")
    reached = {"Tightspan": (90, 120), "HiGHS": (100, 110), "CP-SAT 1": (80, 95)}
    kept = {
        outcomes.Run("fair", "max-min", 1, "case", 0, name): outcomes.Outcome(*figures, 1.0)
        for name, figures in reached.items()
    }

    text = report.markdown(outcomes.by_suite(kept, list(reached), {}))
    assert "lowest load 100 by HiGHS, against 90" in text and "bound 110 by HiGHS, against 120" in text
    assert "CP-SAT 1's bound 95 rules out a plan of 100" in text and "by CP-SAT 1" not in text


def test_a_rerun_reports_without_running(tmp_path):
    (tmp_path / "suite").mkdir()
    (tmp_path / "suite" / "rules.json").write_text(RULES["groups"].to_json())
    (tmp_path / "optima.csv").write_text("instance,optimum\nrules,5.5\n")
    command = [sys.executable, BENCHMARKS / "peers.py", "--folder=suite", "--objective=cost", "--seeds=0"]
    command += ["--outcomes=kept.jsonl", "--contenders", "HiGHS", "greedy"]

    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    kept = (tmp_path / "kept.jsonl").read_text()
    highs, _ = map(json.loads, kept.splitlines())
    assert Fraction(highs["value"]) == optimum_by_enumeration(RULES["groups"], "cost")

    subprocess.run([*command, "--optima=optima.csv"], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "kept.jsonl").read_text() == kept
    report = (tmp_path / "build" / "benchmarks" / "peers.md").read_text()
    assert "rules out the published optimum of 5.5" in report
