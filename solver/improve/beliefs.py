"""Builds whole schedules by belief propagation with reinforcement, then polishes them.

It steers every job at once towards where most schedules within the target lie, and on sparse instances
reaches targets that moving jobs about does not. Each attempt draws its own target and settings.
"""

from collections.abc import Generator

import numpy as np

from tightspan.solver.improve.descent import polish
from tightspan.solver.improve.messages import FLOOR, Messages, Setting, reinforce, update_machines
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state.part import Part, Steps
from tightspan.solver.state.problem import Problem, sum_by, with_a_set_for_each_job

MAX_ROUND_TICKS = 40_000_000
MAX_JOBS_PER_MACHINE = 15
"""With more, the beliefs do not settle, and the descent gets close to the bound anyway."""
MIN_CELLS, MAX_CELLS = 300, 4_000
CELLS_PER_SLACK = 14
FIRST_ROUNDS, MAX_ROUNDS = 100, 1_000
MAX_STRENGTH = 1.2
AIMS_AT_BOUND = 0.15
"""A perfect schedule can be easier to find than a nearly perfect one, having fewer look-alikes."""


def belief_search(part: Part, rng: np.random.Generator) -> Steps:
    is_crowded = part.problem.jobs > MAX_JOBS_PER_MACHINE * part.problem.machines
    if is_crowded or _round_ticks(part.problem, MIN_CELLS) > MAX_ROUND_TICKS:
        return
    problem, rounds = with_a_set_for_each_job(part.problem), FIRST_ROUNDS
    while True:
        share_of_gap = 0.0 if rng.random() < AIMS_AT_BOUND else rng.uniform(0.35, 0.95)
        target = part.bound + int(share_of_gap * (part.makespan - part.bound))
        before = part.budget.ticks
        machine_of = yield from _attempt(part, problem, target, rounds, rng)
        yield from polish(part, machine_of, rng, (part.budget.ticks - before) // 10)
        rounds = min(rounds * 5 // 4, MAX_ROUNDS)


def _attempt(
    part: Part, problem: Problem, target: int, rounds: int, rng: np.random.Generator
) -> Generator[None, None, Ints]:
    """The least overloaded schedule seen while the reinforcement grows."""
    slack = target - part.bound + 0.5
    cells = int(min(max(CELLS_PER_SLACK * target / slack, MIN_CELLS), MAX_CELLS, target))
    while _round_ticks(problem, cells) > MAX_ROUND_TICKS:
        cells = max(cells * 3 // 4, MIN_CELLS)
    setting = Setting(float(target), target / cells, 1.5 * cells / target, rng.uniform(0.1, 0.6))
    messages = _first_messages(
        problem, cells + 6, min(rng.uniform(0.4, 1) / slack, setting.hardness / 2), rng
    )
    machine_of, best, least_overload = ints(problem.jobs), part.machine_of, np.inf
    for done in range(rounds):
        update_machines(problem, messages, setting)
        undecided = reinforce(problem, messages, MAX_STRENGTH * done / rounds, machine_of)
        overload = np.maximum(sum_by(machine_of, problem.size, problem.machines) - target, 0).sum()
        if overload < least_overload:
            best, least_overload = machine_of.copy(), overload
        part.budget.spend(_round_ticks(problem, cells))
        yield
        if overload == 0 or undecided < 0.002 * problem.jobs:
            break
    return best


def _first_messages(problem: Problem, width: int, tilt: float, rng: np.random.Generator) -> Messages:
    """With little slack, room is scarce in proportion to size; starting there saves hundreds of rounds."""
    pairs, most = len(problem.pair_set), int(np.diff(problem.machine_start).max())
    load_before = np.full((most, width), FLOOR, np.float32)
    load_before[0, 0] = 1
    return Messages(
        room=rng.normal(0, 0.1, pairs) - tilt * problem.size[problem.pair_set],
        bias=np.zeros(pairs),
        tilt=np.full(problem.machines, tilt),
        size=np.zeros(most),
        cells=ints(most),
        log_odds=np.zeros(most),
        chance=np.zeros(most),
        load_before=load_before,
        fit_after=np.zeros((2, width), np.float32),
    )


def _round_ticks(problem: Problem, cells: int) -> int:
    degree = problem.degree
    return int(
        40_000 + degree.sum() * (220 + cells // 3) + 7 * (degree @ degree) + 2 * problem.machines * cells
    )
