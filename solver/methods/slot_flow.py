"""Decides, by one maximum flow, the rules that only count jobs: caps, minimums and disjoint apart groups.

Each job flows to one of its machines, through a node for its group on that machine, which lets one job pass.
A machine sends its minimum straight to the sink, and any more through a node that takes what is left in all.
"""

import numpy as np
from numpy.typing import ArrayLike

from tightspan.solver.methods.obstacles import floor_rows
from tightspan.solver.runtime.jit import NONE, Flags, Ints, ints
from tightspan.solver.state.part import Part
from tightspan.solver.state.problem import Problem, runs, sum_by
from tightspan.solver.state.proof import Dual

TICKS, TICKS_PER_LINK = 100_000_000, 1_500
MIN_LINKS, SHARE_OF_SOLVE = 100_000, 0.1
"""The flow cannot be interrupted, so one with more links than this may take only this share of the solve."""
SOURCE, SINK, SURPLUS, FIRST_MACHINE = range(4)


def forms_a_flow(problem: Problem) -> bool:
    """Whether those are the only rules, on jobs that each count as one."""
    rules = problem.rules
    return bool(
        rules.capacity.shape[1] <= 1
        and not len(problem.max_size)
        and (problem.side.entry_weight < 0).all()
        and (np.diff(rules.job_start) <= 1).all()
        and (problem.members == 1).all()
    )


def decide_by_flow(part: Part) -> Ints | Dual | None:
    """A schedule, or a leaf from the minimum cut. None if the network is too large."""
    network = _Network(part.problem)
    links = int(np.diff(part.problem.set_start)[network.set_of_kind].sum())
    if links > max(MIN_LINKS, SHARE_OF_SOLVE * part.budget.planned_ticks / TICKS_PER_LINK):
        return None
    part.budget.ticks += TICKS + TICKS_PER_LINK * links
    return network.decide()


class _Network:
    """Jobs of one kind have the same machines and the same group, and so share a node."""

    def __init__(self, problem: Problem) -> None:
        self.problem, rules = problem, problem.rules
        group = ints(problem.jobs, NONE)
        group[problem.is_in_a_group] = rules.job_groups
        kinds, self.kind, self.supply = np.unique(
            (group + 1) * problem.sets + problem.set_of_job, return_inverse=True, return_counts=True
        )
        self.group_of_kind, self.set_of_kind = kinds // problem.sets - 1, kinds % problem.sets
        self.rows = floor_rows(problem)
        self.least = ints(problem.machines) if self.rows is None else -problem.side.limit[self.rows]
        self.most = rules.capacity[:, 0] if problem.has_rules else ints(problem.machines, problem.jobs)

    def decide(self) -> Ints | Dual | None:
        from scipy import sparse  # it takes longer to import than a small solve

        problem, kinds = self.problem, len(self.supply)
        if self.least.sum() > problem.jobs or (self.least > self.most).any():
            return None
        pairs, kind = runs(problem.set_start, self.set_of_kind)
        machine, is_grouped = problem.pair_machine[pairs], self.group_of_kind[kind] != NONE
        cells, cell = np.unique(
            (self.group_of_kind[kind] * problem.machines + machine)[is_grouped], False, True
        )
        machines, first_kind = FIRST_MACHINE + np.arange(problem.machines), FIRST_MACHINE + problem.machines
        heads = machines[machine]
        heads[is_grouped] = first_kind + kinds + cell
        arcs: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
            (SOURCE, first_kind + np.arange(kinds), self.supply),
            (first_kind + kind, heads, problem.jobs + 1),
            (first_kind + kinds + np.arange(len(cells)), machines[cells % problem.machines], 1),
            (machines, SINK, self.least),
            (machines, SURPLUS, self.most - self.least),
            (ints(1, SURPLUS), SINK, problem.jobs - self.least.sum()),
        ]
        tail, head, capacity = np.hstack([np.broadcast_arrays(*arc) for arc in arcs]).astype(np.int32)
        graph = sparse.csr_array((capacity, (tail, head)), (first_kind + kinds + len(cells),) * 2)
        found = sparse.csgraph.maximum_flow(graph, SOURCE, SINK)
        if found.flow_value == problem.jobs:
            machine_of = ints(problem.jobs)
            amounts = np.asarray(found.flow[first_kind + kind, heads]).ravel()
            machine_of[np.argsort(self.kind, kind="stable")] = np.repeat(machine, amounts)
            return machine_of
        is_reached = np.zeros(graph.shape[0], np.bool_)
        is_reached[sparse.csgraph.breadth_first_order(graph - found.flow > 0, SOURCE, True, False)] = True
        is_starved = ~is_reached[machines] & is_reached[SURPLUS]
        return self._leaf(is_reached[first_kind : first_kind + kinds], is_starved, kind, machine, heads)

    def _leaf(self, is_stuck: Flags, is_starved: Flags, kind: Ints, machine: Ints, heads: Ints) -> Dual:
        """Either the stuck jobs have too few slots, or the starved machines too few jobs."""
        problem, side, z = self.problem, ints(len(self.problem.side.limit)), is_stuck.astype(np.int64)
        if self.rows is not None and is_starved.any():
            side[self.rows[is_starved]], z = 1, z - 1
        is_worth_one, is_grouped = z[kind] + is_starved[machine] > 0, self.group_of_kind[kind] != NONE
        loose = sum_by(machine, self.supply[kind] * (is_worth_one & ~is_grouped), problem.machines)
        one_of_each_group = np.unique(heads[is_worth_one & is_grouped], return_index=True)[1]
        groups = np.bincount(
            machine[is_worth_one & is_grouped][one_of_each_group], minlength=problem.machines
        )
        return Dual(z[self.kind], np.minimum(loose + groups, self.most), side)
