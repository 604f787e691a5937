"""Runs one contender on one instance. Every schedule goes through Tightspan's exact checker."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import tightspan
from peers_outcomes import Outcome
from peers_start import in_whole_numbers, longest_first, rounded_up, simple_bound, time_step
from tightspan import Instance
from tightspan.checker import check_assignment
from tightspan.errors import VerificationError
from tightspan.exact import Number

TIGHTSPAN, GREEDY = "Tightspan", "greedy"
PEERS = {"CP-SAT 1": ("cp-sat", 1), "CP-SAT 8": ("cp-sat", 8), "HiGHS": ("highs", 1)}
"""The backend and its threads."""
CONTENDERS = (TIGHTSPAN, *PEERS, GREEDY)
MOST_PAIRS = 2_000_000
"""A larger assignment model takes far longer to build than any solver is given."""


def add_peer_python(parser: argparse.ArgumentParser) -> None:
    """The flag that names the interpreter for CP-SAT."""
    text = "an interpreter that has OR-Tools; keep that out of Tightspan's environment"
    parser.add_argument("--peer-python", default=sys.executable, metavar="PATH", help=text)


def require_cp_sat(python: str) -> None:
    """Stop, with the way to install it, unless this interpreter has OR-Tools."""
    try:
        subprocess.run([python, "-c", "import ortools"], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit(
            f"{python} has no OR-Tools. Run `python3 -m venv build/peers && build/peers/bin/pip install "
            "ortools`, then give --peer-python build/peers/bin/python"
        ) from None


def run(contender: str, instance: Instance, seconds: float, peer_python: str, seed: int = 0) -> Outcome:
    """A peer never does worse than the schedule and the bound that it was given."""
    if contender == TIGHTSPAN:
        return _run_tightspan(instance, seconds, seed)
    began = time.perf_counter()
    start = longest_first(instance)
    greedy = Outcome(makespan_of(instance, start), simple_bound(instance), time.perf_counter() - began)
    if contender == GREEDY:
        return greedy
    if sum(len(instance.machine_sets[own]) for own in instance.set_of_job) > MOST_PAIRS:
        return greedy._replace(seconds=seconds, note="not run: the model is too large")
    backend, threads = PEERS[contender]
    python = peer_python if backend == "cp-sat" else sys.executable
    command = [python, Path(__file__).with_name("peers_models.py"), backend, seconds, threads, seed]
    return _run_peer(list(map(str, command)), instance, start, greedy, seconds)


def _run_tightspan(instance: Instance, seconds: float, seed: int) -> Outcome:
    began = time.perf_counter()
    result = tightspan.solve(instance, time_limit=seconds, gap=0, seed=seed)
    took = time.perf_counter() - began
    if (
        result.stop_reason == "interrupted"
    ):  # a solve answers Ctrl-C with its best so far, which is no outcome
        raise KeyboardInterrupt
    tightspan.verify(instance, result)
    note = "proved that there is no schedule" if result.status == "infeasible" else ""
    return Outcome(result.makespan, result.lower_bound, took, result.version, note)


def _run_peer(
    command: list[str], instance: Instance, start: list[int] | None, greedy: Outcome, seconds: float
) -> Outcome:
    text = json.dumps(in_whole_numbers(instance, start, greedy.makespan)._asdict())
    try:
        done = subprocess.run(
            command, input=text, capture_output=True, text=True, timeout=2 * seconds + 30, check=True
        )
    except subprocess.TimeoutExpired as error:
        return greedy._replace(seconds=error.timeout, note="stopped: far past its time limit")
    except subprocess.CalledProcessError as error:
        return greedy._replace(seconds=seconds, note=f"failed: {error.stderr.strip().rpartition(chr(10))[2]}")
    answer = json.loads(done.stdout.splitlines()[-1])
    bound = max(rounded_up(instance, answer["bound"] * time_step(instance)), greedy.bound)
    outcome = Outcome(greedy.makespan, bound, answer["seconds"], answer["version"])
    try:
        makespans = makespan_of(instance, answer["plan"]), greedy.makespan
    except VerificationError as fault:
        return outcome._replace(note=f"its schedule was wrong: {fault}")
    return outcome._replace(makespan=min((own for own in makespans if own is not None), default=None))


def makespan_of(instance: Instance, plan: list[int] | None) -> Number | None:
    """Checked and recomputed exactly, since a peer's own figure is subject to its tolerances."""
    if plan is None:
        return None
    names = (instance.machines[machine] for machine in plan)
    return check_assignment(instance, dict(zip(instance.job_ids, names, strict=True))).makespan
