"""Valid and potential moves: the paper's table of blocker types and their values."""

from tightspan.solver.local_search.tree import (
    BA,
    BB,
    BL,
    SA,
    Tree,
    activator_of,
    is_blocked,
    is_stranded,
)
from tightspan.solver.runtime.jit import NONE, helper
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import Problem, eligible
from tightspan.solver.state.schedule import Schedule

NOT_POTENTIAL = BB + 1
TOTAL_LOOKS, MIN_LOOKS = 10_000_000, 64


@helper
def sampled_valid_move(problem: Problem, schedule: Schedule, tree: Tree, job: int) -> tuple[int, int]:
    """Where comparing all machines of all jobs would take too long: a machine that takes a new job at once.

    Such a move ends the job's search, so the proof does not need it to be of least value. Returns the least
    loaded machine of a sample, or NONE, and the ticks spent.
    """
    machines, looks = eligible(problem, job), max(TOTAL_LOOKS // len(problem.size), MIN_LOOKS)
    if len(machines) <= looks:
        return NONE, 0
    first = job * looks % len(machines)
    best = machines[first]
    for position in range(first, first + looks):
        machine = machines[position if position < len(machines) else position - len(machines)]
        best = machine if schedule.load[machine] < schedule.load[best] else best
    return best if schedule.load[best] + problem.size[
        job
    ] <= tree.max_load else NONE, ticks.SEARCH_JOB * looks


@helper
def first_valid_move(problem: Problem, schedule: Schedule, tree: Tree, machine: int) -> int:
    """The earliest blocker on this machine whose move is valid, or NONE."""
    earliest, blocker = NONE, tree.latest[machine]
    while blocker != NONE:
        if schedule.load[machine] + problem.size[tree.job[blocker]] <= tree.max_load:
            earliest = blocker
        blocker = tree.earlier[blocker]
    return earliest


@helper
def best_potential_move(problem: Problem, schedule: Schedule, tree: Tree) -> tuple[int, int, int, int]:
    """(job, machine, type) of a potential move of least value, and the ticks spent on finding it.

    Among equal values the paper leaves a free choice; this takes the least loaded machine.
    """
    best_job, best_machine, best = NONE, NONE, (NOT_POTENTIAL, 0, 0)
    spent = ticks.SEARCH_PASS + ticks.SEARCH_JOB * tree.small_count[tree.depth[0]]
    for position in range(tree.small_count[tree.depth[0]]):
        machine = tree.small_destinations[position]
        value = (SA, schedule.held[machine], schedule.load[machine])
        if value < best and not is_blocked(tree, machine):
            best_job, best_machine, best = tree.small_mover[machine], machine, value
    if best_job != NONE:
        return best_job, best_machine, SA, spent
    for position in range(tree.big_count[tree.depth[0]]):
        job = tree.big_movers[position]
        for machine in eligible(problem, job):
            spent += ticks.SEARCH_MACHINE + ticks.SEARCH_JOB * schedule.held[machine]
            if activator_of(schedule, tree, job, machine) == NONE and not _is_in_tree(tree, job, machine):
                kind, rank = _big_move_value(problem, schedule, tree, job, machine)
                value = (kind, rank, schedule.load[machine])
                if value < best:
                    best_job, best_machine, best = job, machine, value
    return best_job, best_machine, best[0], spent


@helper
def _is_in_tree(tree: Tree, job: int, machine: int) -> bool:
    blocker = tree.latest[machine]
    while blocker != NONE and tree.job[blocker] != job:
        blocker = tree.earlier[blocker]
    return bool(blocker != NONE)


@helper
def _big_move_value(
    problem: Problem, schedule: Schedule, tree: Tree, job: int, machine: int
) -> tuple[int, int]:
    stranded_load, big_load, bigs, least = 0, 0, 0, len(problem.size)
    other = schedule.first[machine]
    while other != NONE:
        if other >= tree.first_big:
            big_load, bigs, least = big_load + problem.size[other], bigs + 1, min(least, other)
        elif is_stranded(problem, schedule, tree, other):
            stranded_load += problem.size[other]
        other = schedule.after[other]
    spare = tree.max_load - problem.size[job] - stranded_load
    if big_load <= spare:
        return BA, schedule.held[machine]
    if spare < 0:
        return NOT_POTENTIAL, 0
    if problem.size[least] > spare:
        return BL, -least
    return BB, bigs
