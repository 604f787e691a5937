"""The paper's loop, which extends a partial schedule by one job after another."""

from tightspan.solver.local_search.moves import best_potential_move, first_valid_move, sampled_valid_move
from tightspan.solver.local_search.tree import (
    BA,
    SA,
    Tree,
    activate,
    activate_last,
    activator_of,
    add_blocker,
    forget_small_moves,
    is_stranded,
    truncate,
)
from tightspan.solver.runtime.jit import NONE, Flags, Ints, kernel
from tightspan.solver.state import ticks
from tightspan.solver.state.problem import Problem
from tightspan.solver.state.schedule import Schedule, move

PAUSED, PLACED_ALL, STUCK, TREE_FULL = range(4)

# Positions in `state`. The first four count the blockers added, by type.
PASSES, MOVES, NEW_JOB, VALID_MOVE = range(4, 8)


@kernel
def run(problem: Problem, schedule: Schedule, tree: Tree, state: Ints, max_ticks: int) -> tuple[int, int]:
    """Place jobs from the largest down, for at least one pass. Returns the outcome and the ticks spent."""
    spent = 0
    while spent < max_ticks:
        new_job, valid = state[NEW_JOB], state[VALID_MOVE]
        if new_job == NONE:
            return PLACED_ALL, spent
        if tree.depth[0] == len(tree.job):
            return TREE_FULL, spent
        if tree.small_count[0] == 0 and tree.big_count[0] == 0:
            machine, searching = sampled_valid_move(problem, schedule, tree, new_job)
            spent += searching
            if machine != NONE:  # the same two passes, for a blocker and its move
                move(problem, schedule, new_job, machine)
                state[BA if new_job >= tree.first_big else SA] += 1
                state[PASSES], state[MOVES], state[NEW_JOB] = state[PASSES] + 2, state[MOVES] + 1, new_job - 1
                continue
            activate(problem, tree, new_job)
        state[PASSES] += 1
        if valid != NONE:
            job, source = tree.job[valid], schedule.machine_of[tree.job[valid]]
            activator = 0 if job == new_job else activator_of(schedule, tree, job, source)
            move(problem, schedule, job, tree.machine[valid])
            truncate(problem, tree, activator)
            state[MOVES] += 1
            spent += ticks.SEARCH_MOVE
            if job == new_job:
                forget_small_moves(tree, 0)
                tree.small_count[0] = tree.big_count[0] = 0
                state[NEW_JOB], state[VALID_MOVE] = new_job - 1, NONE
            else:
                # Only the machine that the job left has gained room.
                state[VALID_MOVE] = first_valid_move(problem, schedule, tree, source)
        else:
            job, machine, kind, searching = best_potential_move(problem, schedule, tree)
            spent += searching
            if job == NONE:
                return STUCK, spent
            add_blocker(problem, tree, job, machine, kind)
            state[kind] += 1
            state[VALID_MOVE] = first_valid_move(problem, schedule, tree, machine)
            if state[VALID_MOVE] == NONE:  # or else the next pass cuts this blocker again
                activate_last(problem, schedule, tree)
    return PAUSED, spent


@kernel
def mark_active(problem: Problem, schedule: Schedule, tree: Tree, active: Flags) -> None:
    """Mark the assigned jobs that are in S(T), or undesirable where they are."""
    for job in range(len(active)):
        machine = schedule.machine_of[job]
        active[job] = machine != NONE and (
            is_stranded(problem, schedule, tree, job) or activator_of(schedule, tree, job, machine) != NONE
        )
