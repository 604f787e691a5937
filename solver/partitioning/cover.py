"""Looks for disjoint sets, one for each machine, that hold all the jobs."""

from typing import NamedTuple

import numpy as np

from tightspan.solver.partitioning.subsets import Subsets
from tightspan.solver.runtime.jit import Ints, ints, kernel
from tightspan.solver.state import ticks

PAUSED, FOUND, EXHAUSTED = range(3)


class Cover(NamedTuple):
    """A depth-first search, in which the next machine always takes the first job that is left."""

    mask: Ints
    waste: Ints
    """By set: the capacity that it leaves unused."""
    start: Ints
    """The sets whose first job is j are those from start[j] up to start[j + 1], least waste first."""
    depth: Ints
    # By depth.
    position: Ints
    end: Ints
    placed: Ints
    spare: Ints
    """How much capacity the remaining machines may still leave unused."""

    def machine_of(self, jobs: int) -> Ints:
        """The schedule, once it is found."""
        is_left = ~self.placed[1 : self.depth[0] + 1, None] >> np.arange(jobs) & 1
        return np.asarray(is_left.sum(axis=0))


def make_cover(subsets: Subsets, jobs: int, machines: int, capacity: int, total: int) -> Cover:
    """The start of a search among sets that fit the capacity, for jobs of this total size."""
    first_job = np.frexp(subsets.mask & -subsets.mask)[1] - 1
    order = np.lexsort((-subsets.total, first_job))
    start = np.searchsorted(first_job[order], np.arange(jobs + 1))
    by_depth = (
        ints(machines, start[0]),
        ints(machines, start[1]),
        ints(machines),
        ints(machines, machines * capacity - total),
    )
    return Cover(subsets.mask[order], capacity - subsets.total[order], start, ints(1), *by_depth)


@kernel
def search(cover: Cover, max_ticks: int) -> tuple[int, int]:
    """Returns the outcome and the ticks spent. The last machine takes what is left, which then fits."""
    depth, spent, jobs = cover.depth[0], 0, len(cover.start) - 1
    while depth >= 0 and spent < max_ticks:
        begin, end, placed, spare = (
            cover.position[depth],
            cover.end[depth],
            cover.placed[depth],
            cover.spare[depth],
        )
        position = begin
        while position < end and cover.mask[position] & placed and cover.waste[position] <= spare:
            position += 1
        spent += ticks.COVER_NODE + ticks.COVER_STEP * (position - begin)
        if position == end or cover.waste[position] > spare:
            depth -= 1
            continue
        cover.position[depth], placed, depth = position + 1, placed | cover.mask[position], depth + 1
        cover.placed[depth], cover.spare[depth], job = placed, spare - cover.waste[position], 0
        while placed >> job & 1:
            job += 1
        if job == jobs or depth == len(cover.placed) - 1:
            cover.depth[0] = depth
            return FOUND, spent
        cover.position[depth], cover.end[depth] = cover.start[job], cover.start[job + 1]
    cover.depth[0] = depth
    return EXHAUSTED if depth < 0 else PAUSED, spent
