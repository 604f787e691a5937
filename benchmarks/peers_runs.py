"""Runs one contender on one instance. Every plan goes through Tightspan's exact checker."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import tightspan
from peers_outcomes import Outcome, best
from peers_problem import Answer, Problem
from peers_start import as_problem, exact_bound, value_of, value_step
from tightspan import Instance
from tightspan.errors import VerificationError
from tightspan.objectives import Objective


class Peer(NamedTuple):
    """A solver that runs in a process of its own."""

    script: tuple[str, ...]
    """A file of this folder, and its first arguments."""
    package: str | None = None
    """What it needs of --peer-python, if Tightspan's own environment does not serve."""
    threads: int = 1


TIGHTSPAN, REBALANCER, GREEDY = "Tightspan", "Rebalancer", "greedy"
PEERS = {
    "CP-SAT 1": Peer(("peers_models.py", "cp-sat"), "ortools"),
    "CP-SAT 8": Peer(("peers_models.py", "cp-sat"), "ortools", threads=8),
    "HiGHS": Peer(("peers_models.py", "highs")),
    REBALANCER: Peer(("peers_rebalancer.py",), "rebalancer"),
}
CONTENDERS = (TIGHTSPAN, *PEERS, GREEDY)
MOST_PAIRS = 2_000_000
"""A model with more pairs of a job and a machine takes far longer to build than any solver is given."""


def add_peer_python(parser: argparse.ArgumentParser) -> None:
    """The flag that names the interpreter for CP-SAT and Rebalancer."""
    text = "an interpreter that has the peers' packages; keep those out of Tightspan's environment"
    parser.add_argument("--peer-python", default=sys.executable, metavar="PATH", help=text)


def require_package(python: str, package: str) -> None:
    """Stop, with the way to install it, unless this interpreter has the package."""
    try:
        subprocess.run([python, "-c", f"import {package}"], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit(
            f"{python} cannot import {package}. Run `python3.12 -m venv build/peers && build/peers/bin/pip "
            "install ortools rebalancer`, then give --peer-python build/peers/bin/python"
        ) from None


def require_cp_sat(python: str) -> None:
    """For the benchmarks whose only peer it is."""
    require_package(python, "ortools")


def run(
    contender: str,
    instance: Instance,
    seconds: float,
    peer_python: str,
    seed: int = 0,
    objective: Objective = "makespan",
) -> Outcome:
    """A peer never does worse than the plan and the bound that it was given."""
    if contender == TIGHTSPAN:
        return _run_tightspan(instance, objective, seconds, seed)
    began = time.perf_counter()
    problem = as_problem(instance, objective)
    value = None if problem.start_value is None else problem.start_value * value_step(instance, objective)
    bound = exact_bound(instance, objective, problem.upper if objective == "max-min" else problem.lower)
    greedy = Outcome(value, bound, time.perf_counter() - began)
    if contender == GREEDY:
        return greedy
    # Rebalancer is told the pairs that are not allowed, too.
    pairs = (len(instance.machines if contender == REBALANCER else allowed) for allowed in problem.eligible)
    if sum(pairs) > MOST_PAIRS:
        return greedy._replace(seconds=seconds, note="not run: the model is too large")
    try:
        answer = _ask(PEERS[contender], peer_python, problem, seconds, seed)
    except subprocess.TimeoutExpired as error:
        return greedy._replace(seconds=error.timeout, note="stopped: far past its time limit")
    except subprocess.CalledProcessError as error:
        return greedy._replace(seconds=seconds, note=f"failed: {error.stderr.strip().rpartition(chr(10))[2]}")
    return checked(answer, instance, objective, greedy)


def checked(answer: Answer, instance: Instance, objective: Objective, greedy: Outcome) -> Outcome:
    """A plan that breaks a rule counts as none."""
    outcome = greedy._replace(seconds=answer.seconds, version=answer.version)
    if answer.bound is not None:
        bounds = greedy.bound, exact_bound(instance, objective, answer.bound)
        outcome = outcome._replace(bound=min(bounds) if objective == "max-min" else max(bounds))
    for plan in answer.plans:
        try:
            value = best(objective, [value_of(instance, objective, plan), outcome.value])
            outcome = outcome._replace(value=value)
        except VerificationError as fault:
            outcome = outcome._replace(note=f"it gave a plan that breaks a rule: {fault}")
    return outcome


def _run_tightspan(instance: Instance, objective: Objective, seconds: float, seed: int) -> Outcome:
    began = time.perf_counter()
    result = tightspan.solve(instance, time_limit=seconds, gap=0, seed=seed, objective=objective)
    took = time.perf_counter() - began
    # A solve answers Ctrl-C with its best so far, which is no outcome.
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    tightspan.verify(instance, result)
    note = "proved that there is no plan" if result.status == "infeasible" else ""
    return Outcome(result.value, result.bound or 0, took, result.version, note)


def _ask(peer: Peer, peer_python: str, problem: Problem, seconds: float, seed: int) -> Answer:
    script, *arguments = peer.script
    python = peer_python if peer.package else sys.executable
    command = [python, Path(__file__).with_name(script), *arguments, seconds, peer.threads, seed]
    done = subprocess.run(
        list(map(str, command)),
        input=json.dumps(problem._asdict()),
        capture_output=True,
        text=True,
        timeout=2 * seconds + 30,
        check=True,
    )
    return Answer(**json.loads(done.stdout.splitlines()[-1]))
