"""Runs each contender on one instance. Makespans and bounds are in multiples of the instance's unit."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import tightspan
from peers_models import Problem
from tightspan import Instance

TIGHTSPAN, GREEDY = "Tightspan", "greedy"
PEERS = {"CP-SAT 1": ("cp-sat", 1), "CP-SAT 8": ("cp-sat", 8), "HiGHS": ("highs", 1)}
"""The backend and its threads."""
MOST_PAIRS = 2_000_000
"""A larger assignment model takes far longer to build than any solver is given."""


class Outcome(NamedTuple):
    makespan: int
    bound: int
    seconds: float
    version: str = ""
    note: str = ""

    @property
    def gap(self) -> float:
        return (self.makespan - self.bound) / self.makespan if self.makespan else 0.0


def add_peer_python(parser: argparse.ArgumentParser) -> None:
    text = "an interpreter that has OR-Tools; keep that out of Tightspan's environment"
    parser.add_argument("--peer-python", default=sys.executable, metavar="PATH", help=text)


def require_cp_sat(python: str) -> None:
    if subprocess.run([python, "-c", "import ortools"], capture_output=True, check=False).returncode:
        raise SystemExit(
            f"{python} has no OR-Tools. Run `python3 -m venv build/peers && build/peers/bin/pip install "
            "ortools`, then give --peer-python build/peers/bin/python"
        )


def run(contender: str, instance: Instance, seconds: float, peer_python: str) -> Outcome:
    began = time.perf_counter()
    if contender == TIGHTSPAN:
        result = tightspan.solve(instance, time_limit=seconds, gap=0)
        took = time.perf_counter() - began
        tightspan.verify(instance, result)
        return Outcome(
            result.makespan // instance.unit, result.lower_bound // instance.unit, took, result.version
        )
    plan = longest_first(instance)
    greedy = Outcome(makespan_of(instance, plan), simple_bound(instance), time.perf_counter() - began)
    if contender == GREEDY:
        return greedy
    backend, threads = PEERS[contender]
    python = peer_python if backend == "cp-sat" else sys.executable
    command = [python, str(Path(__file__).with_name("peers_models.py")), backend, str(seconds), str(threads)]
    return _run_peer(command, instance, plan, greedy, seconds)


def _run_peer(
    command: list[str], instance: Instance, start: list[int], greedy: Outcome, seconds: float
) -> Outcome:
    """A peer that fails keeps the schedule and the bound that it was given."""
    eligible = [instance.machine_sets[own] for own in instance.set_of_job]
    if sum(map(len, eligible)) > MOST_PAIRS:
        return greedy._replace(seconds=seconds, note="not run: the model is too large")
    problem = Problem(instance.units, eligible, len(instance.machines), start, greedy.bound, greedy.makespan)
    try:
        text = json.dumps(problem._asdict())
        done = subprocess.run(
            command, input=text, capture_output=True, text=True, timeout=3 * seconds + 60, check=True
        )
    except subprocess.TimeoutExpired as error:
        return greedy._replace(seconds=error.timeout, note="stopped: far past its time limit")
    except subprocess.CalledProcessError as error:
        return greedy._replace(seconds=seconds, note=f"failed: {error.stderr.strip().rpartition(chr(10))[2]}")
    answer = json.loads(done.stdout.splitlines()[-1])
    makespan = min(makespan_of(instance, answer["plan"] or start), greedy.makespan)
    return Outcome(makespan, max(answer["bound"], greedy.bound), answer["seconds"], answer["version"])


def longest_first(instance: Instance) -> list[int]:
    """Each job, largest first, on the least loaded machine that it may use."""
    loads, plan = [0] * len(instance.machines), [0] * len(instance.units)
    for job in sorted(range(len(plan)), key=lambda job: -instance.units[job]):
        plan[job] = min(instance.eligible(job), key=loads.__getitem__)
        loads[plan[job]] += instance.units[job]
    return plan


def simple_bound(instance: Instance) -> int:
    """The largest job, or the mean load."""
    return max((*instance.units, -(-sum(instance.units) // max(len(instance.machines), 1))))


def makespan_of(instance: Instance, plan: list[int]) -> int:
    """Recomputed exactly, since a peer's own figure is subject to its tolerances."""
    loads = [0] * len(instance.machines)
    for job, (size, machine) in enumerate(zip(instance.units, plan, strict=True)):
        if machine not in instance.eligible(job):
            raise ValueError(f"{instance.name}: job {job} may not run on machine {machine}")
        loads[machine] += size
    return max(loads, default=0)
