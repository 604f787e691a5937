"""The blocker tree, and the paper's definitions that are read from it.

Jobs are numbered by rank of size, so comparing two numbers compares sizes with ties broken once.
Blockers are only ever added to the end or cut from the end, so the tree is a stack, and whatever a
blocker adds to the state below is undone by cutting it.
"""

from typing import Any, NamedTuple

import numpy as np

from tightspan.solver.runtime.jit import NONE, Ints, helper, ints
from tightspan.solver.state.problem import Problem, eligible, pairs_on
from tightspan.solver.state.schedule import Schedule

SA, BA, BL, BB = range(4)
"""Small-to-any, big-to-any, big-to-least, big-to-big: in the order of their values."""


class Tree(NamedTuple):
    """The blockers in the order in which they were added, and what is kept up to date with them."""

    first_big: int
    """Jobs of this rank and above are big: 2p > T."""
    max_load: int
    """A move is valid if it leaves no load above this, which is 11/6 x T rounded down."""
    depth: Ints
    """One number: how many blockers there are."""
    job: Ints
    machine: Ints
    kind: Ints
    earlier: Ints
    """The blocker before this one on the same machine."""
    latest: Ints
    """By machine: its last blocker."""
    unblocked: Ints
    """By set: how many of its machines have no SA or BA blocker."""
    # The moves of active jobs. All small moves to one machine have the same value, so one stands for all.
    small_mover: Ints
    small_destinations: Ints
    big_movers: Ints
    # By depth: how long the two lists above are while the tree has that many blockers.
    small_count: Ints
    big_count: Ints


def empty_tree(problem: Problem, target: int) -> Tree:
    """No blockers, for a problem whose jobs are in order of size."""
    first_big = int(np.searchsorted(problem.size, target // 2, side="right"))
    machines = problem.machines
    space = machines + 1
    return Tree(
        first_big,
        11 * target // 6,
        depth=ints(1),
        job=ints(space),
        machine=ints(space),
        kind=ints(space),
        earlier=ints(space),
        latest=ints(machines, NONE),
        unblocked=np.diff(problem.set_start),
        small_mover=ints(machines, NONE),
        small_destinations=ints(machines),
        big_movers=ints(problem.jobs),
        small_count=ints(space + 1),
        big_count=ints(space + 1),
    )


def with_more_space(tree: Tree) -> Tree:
    """The same tree, with space for twice as many blockers."""
    by_blocker = ("job", "machine", "kind", "earlier", "small_count", "big_count")
    longer: dict[str, Any] = {name: np.pad(getattr(tree, name), (0, len(tree.job))) for name in by_blocker}
    return tree._replace(**longer)


@helper
def least_big(schedule: Schedule, tree: Tree, machine: int) -> int:
    """min B_i, or NONE."""
    least, job = NONE, schedule.first[machine]
    while job != NONE:
        if job >= tree.first_big and (least == NONE or job < least):
            least = job
        job = schedule.after[job]
    return least


@helper
def is_blocked(tree: Tree, machine: int) -> bool:
    """Has it an SA or BA blocker? Nothing moves there afterwards, so that would be its last."""
    return bool(tree.latest[machine] != NONE and tree.kind[tree.latest[machine]] <= BA)


@helper
def activator_of(schedule: Schedule, tree: Tree, job: int, machine: int) -> int:
    """The earliest blocker that makes the job undesirable on the machine, or NONE.

    On the job's own machine, that is the blocker which activates it.
    """
    earliest, blocker = NONE, tree.latest[machine]
    while blocker != NONE:
        kind = tree.kind[blocker]
        if kind <= BA or (
            job >= tree.first_big and (kind == BB or job <= least_big(schedule, tree, machine))
        ):
            earliest = blocker
        blocker = tree.earlier[blocker]
    return earliest


@helper
def is_stranded(problem: Problem, schedule: Schedule, tree: Tree, job: int) -> bool:
    """Is this assigned job in S(T): small, with all its other machines blocked?"""
    at_home = 0 if is_blocked(tree, schedule.machine_of[job]) else 1
    return bool(job < tree.first_big and tree.unblocked[problem.set_of_job[job]] == at_home)


@helper
def activate(problem: Problem, tree: Tree, job: int) -> None:
    """List the moves of a job that the last blocker, or the root, has made active."""
    depth = tree.depth[0]
    if job >= tree.first_big:
        tree.big_movers[tree.big_count[depth]] = job
        tree.big_count[depth] += 1
        return
    for machine in eligible(problem, job):
        if tree.small_mover[machine] == NONE:
            tree.small_mover[machine] = job
            tree.small_destinations[tree.small_count[depth]] = machine
            tree.small_count[depth] += 1


@helper
def add_blocker(problem: Problem, tree: Tree, job: int, machine: int, kind: int) -> None:
    """Add the move of the job to the machine, as a blocker of this type."""
    blocker = tree.depth[0]
    tree.job[blocker], tree.machine[blocker], tree.kind[blocker] = job, machine, kind
    tree.earlier[blocker], tree.latest[machine] = tree.latest[machine], blocker
    tree.small_count[blocker + 1] = tree.small_count[blocker]
    tree.big_count[blocker + 1] = tree.big_count[blocker]
    tree.depth[0] += 1
    if kind <= BA:
        _count_unblocked(problem, tree, machine, -1)


@helper
def activate_last(problem: Problem, schedule: Schedule, tree: Tree) -> None:
    """Activate the jobs that the last blocker is the first to find undesirable."""
    blocker = tree.depth[0] - 1
    job = schedule.first[tree.machine[blocker]]
    while job != NONE:
        if activator_of(schedule, tree, job, tree.machine[blocker]) == blocker:
            activate(problem, tree, job)
        job = schedule.after[job]


@helper
def truncate(problem: Problem, tree: Tree, depth: int) -> None:
    """Keep only the first `depth` blockers."""
    forget_small_moves(tree, tree.small_count[depth])
    for blocker in range(tree.depth[0] - 1, depth - 1, -1):
        tree.latest[tree.machine[blocker]] = tree.earlier[blocker]
        if tree.kind[blocker] <= BA:
            _count_unblocked(problem, tree, tree.machine[blocker], 1)
    tree.depth[0] = depth


@helper
def forget_small_moves(tree: Tree, kept: int) -> None:
    """Drop all but the first `kept` moves of small jobs."""
    for position in range(kept, tree.small_count[tree.depth[0]]):
        tree.small_mover[tree.small_destinations[position]] = NONE


@helper
def _count_unblocked(problem: Problem, tree: Tree, machine: int, change: int) -> None:
    for pair in pairs_on(problem, machine):
        tree.unblocked[problem.pair_set[pair]] += change
