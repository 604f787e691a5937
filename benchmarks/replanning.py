"""`--keep`: its moves under a short limit, beside a MILP's on small instances, and CP-SAT's on large ones."""

import argparse
import json
import random
import subprocess
import sys
import time
from pathlib import Path

import tightspan
from peers_runs import add_peer_python, require_cp_sat
from replanning_models import Problem, exact
from solver_tables import hardware, heading, row
from tightspan import Instance, Result
from tightspan.formats.benchmarks.generate import generate
from tightspan.solver import warm_up

SMALL_FAMILIES = ("small", "graph", "locality", "interval")
LARGE = (("locality", 10_000, 500), ("interval", 10_000, 1_000), ("graph", 10_000, 2_000))
MAX_MOVES = 2
SHORT_FAMILIES, SHORT_SECONDS = ("identical", "replicas", "locality"), 2


def next_day(
    family: str, jobs: int, machines: int, changed: int, seed: int, seconds: float
) -> tuple[Instance, dict[str, str]]:
    """Today's instance and yesterday's plan. A third of the changes each add, drop and resize a job."""
    drawn, rng = generate(family, jobs + changed, machines, seed), random.Random(seed)
    known = [(job.id, job.size, job.machines) for job in drawn.jobs]
    today, spare = known[:jobs], known[jobs:]
    plan = tightspan.solve(Instance(today, drawn.machines), seconds).assignment or {}
    chosen = rng.sample(range(jobs), changed)
    for at, (job, size, eligible) in zip(chosen[2::3], (today[at] for at in chosen[2::3]), strict=True):
        today[at] = job, max(round(size * rng.uniform(0.5, 1.5)), 1), eligible
    dropped = set(chosen[1::3])
    today = [job for at, job in enumerate(today) if at not in dropped] + spare[: len(chosen[::3])]
    return Instance(today, drawn.machines, name=f"{family} {jobs:,} x {machines:,}"), dict(plan)


def as_problem(instance: Instance, plan: dict[str, str]) -> Problem:
    number = {name: at for at, name in enumerate(instance.machines)}
    eligible = [list(instance.eligible(job)) for job in range(len(instance.job_ids))]
    homes = [number[plan[job]] if job in plan else None for job in instance.job_ids]
    return Problem([int(instance.size(job)) for job in range(len(homes))], eligible, len(number), homes)


def measured(instance: Instance, problem: Problem, result: Result) -> tuple[int, int]:
    tightspan.verify(instance, result)
    number, assignment = {name: at for at, name in enumerate(instance.machines)}, result.assignment or {}
    return problem.measure([number[assignment[job]] for job in instance.job_ids])


def allowed_makespan(result: Result) -> int:
    """The default slack above the shortest plan that the solve found."""
    return int(min(point.makespan for point in result.history) * 101 // 100)


def small(cases: int, seconds: float) -> None:
    same_moves = same_makespan = moves = proven = 0
    for seed in range(cases):
        jobs = 12 + seed % 19
        instance, plan = next_day(SMALL_FAMILIES[seed % 4], jobs, 3 + seed % 5, 3, seed, seconds)
        problem = as_problem(instance, plan)
        result = tightspan.solve(instance, seconds, keep=plan)
        (makespan, made), target = measured(instance, problem, result), allowed_makespan(result)
        proven += target == result.lower_bound * 101 // 100
        same_moves += makespan <= target and made == exact(problem, target=target)[1]
        moves += made
        limited = tightspan.solve(instance, seconds, keep=plan, max_moves=MAX_MOVES)
        makespan, made = measured(instance, problem, limited)
        same_makespan += made <= MAX_MOVES and makespan == exact(problem, max_moves=MAX_MOVES)[0]
        print(f"{instance.name}: {same_moves} and {same_makespan} of {seed + 1} agree", file=sys.stderr)
    print(f"In {proven} of {cases}, the allowed makespan is within 1% of a proven bound.\n")
    print(heading(["12 to 30 jobs, 3 changed", "equal to the MILP's"]))
    print(row([f"moves within 1% of the shortest found ({moves} in all)", f"{same_moves} of {cases}"]))
    print(
        row([f"makespan within {MAX_MOVES} moves", f"{same_makespan} of {cases}"]), "", sep="\n", flush=True
    )


def large(seconds: float, peer_python: str) -> None:
    print("CP-SAT is given the makespan that Tightspan allowed itself, and only has to save moves.\n")
    print(heading(["1% changed", "solver", "seconds", "above the bound", "moves", "of the jobs"]))
    for family, jobs, machines in LARGE:
        instance, plan = next_day(family, jobs, machines, jobs // 100, 0, seconds)
        problem, began = as_problem(instance, plan), time.perf_counter()
        result = tightspan.solve(instance, seconds, keep=plan)
        runs = {"Tightspan": (time.perf_counter() - began, measured(instance, problem, result))}
        target = allowed_makespan(result)
        for threads in 1, 8:
            script = Path(__file__).with_name("replanning_models.py")
            command = [peer_python, str(script), str(seconds), str(threads)]
            answer = json.loads(
                subprocess.check_output(command, input=json.dumps([problem, target]), text=True)
            )
            runs[f"CP-SAT {threads}"] = answer["seconds"], answer["plan"] and problem.measure(answer["plan"])
        for name, (took, found) in runs.items():
            cells: list[object] = ["no plan", "", ""]
            if found:
                cells = [f"{found[0] / result.lower_bound - 1:.2%}", found[1], f"{found[1] / jobs:.2%}"]
            print(row([instance.name, name, f"{took:.1f}", *cells]), flush=True)


def short_limit() -> None:
    print(
        heading(
            [f"1% of the sizes doubled, {SHORT_SECONDS} s", "seconds", "above the bound", "moves", "target"]
        )
    )
    for family in SHORT_FAMILIES:
        drawn = generate(family, 50_000, 500)
        plan, document = tightspan.solve(drawn, SHORT_SECONDS), json.loads(drawn.to_json())
        for job in random.Random(0).sample(document["jobs"], 500):
            job["size"] *= 2
        instance, began = Instance.from_json(json.dumps(document)), time.perf_counter()
        result = tightspan.solve(instance, SHORT_SECONDS, keep=plan)
        took, moves = time.perf_counter() - began, sum(not change.forced for change in result.changes or ())
        above = float((result.makespan or 0) / result.lower_bound) - 1
        print(row([f"{family} 50,000 x 500", f"{took:.1f}", f"{above:.2%}", moves, "150"]), flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=48, help="small instances; 0 for none")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--no-large", action="store_true", help="leave out the large ones, and CP-SAT")
    add_peer_python(parser)
    given = parser.parse_args()
    if not given.no_large:
        require_cp_sat(given.peer_python)
    warm_up()
    print(hardware(), end="\n\n")
    short_limit()
    if given.cases:
        small(given.cases, given.seconds)
    if not given.no_large:
        large(given.seconds, given.peer_python)


if __name__ == "__main__":
    main()
