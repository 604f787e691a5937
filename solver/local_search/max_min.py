"""Asadpour, Feige and Saberi's local search: a quarter of a target for every machine, or a proof against it.

A bundle is one fat job, which is a quarter of the target by itself, or a minimal set of thin jobs that sum to
that. To serve one more machine, the search grows an alternating tree: a machine in the tree asks for a bundle
of jobs outside the tree, and the machines that hold those jobs block it and join the tree. A machine whose
request has no blocker takes that bundle and frees its old one, which may unblock an earlier request.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tightspan.result_parts import Iterations
from tightspan.solver.local_search.search import with_loads_as_jobs
from tightspan.solver.runtime.jit import NONE, Ints, ints
from tightspan.solver.state.problem import Problem, runs, starts
from tightspan.solver.state.proof import Dual, Proof

LOOK_TICKS, LOOK_JOB_TICKS = 50_000, 10
"""What it costs to look for a bundle for one machine."""

Step = Literal["asks", "takes", "stuck"]


@dataclass(slots=True)
class _Request:
    machine: int
    bundle: Ints
    blockers: list[int]


class MaxMinSearch:
    """The problem must reduce to a plain one. As everywhere in the solver, `target` is minus the load."""

    def __init__(self, problem: Problem, target: int) -> None:
        self.target, self.jobs, self.loaded = target, problem.jobs, np.flatnonzero(problem.offset)
        self.on_step: Callable[[Step, int, Ints, list[int]], None] = lambda *_: None
        """Told of each step, with its machine, its bundle and its blockers."""
        self.is_running, self.is_stuck = True, False
        self._problem = problem = with_loads_as_jobs(problem, self.loaded)
        self._need = -(target // 4)
        self._by_set = np.argsort(problem.set_of_job, kind="stable")
        self._set_start = starts(np.bincount(problem.set_of_job, minlength=problem.sets))
        self._holder = ints(problem.jobs, NONE)
        self._bundles: dict[int, Ints] = {}
        self._in_tree = ints(problem.jobs)
        """By job: how many bundles of the tree have it."""
        self._root, self._requests = NONE, list[_Request]()
        self._passes = self._moves = 0
        self._steps = self._serve_all()

    def advance(self, max_ticks: int) -> int:
        """Run for about this long, and return the ticks spent."""
        spent = 0
        for ticks in self._steps:
            if (spent := spent + ticks) >= max_ticks:
                return spent
        self.is_running = False
        return spent

    def machine_of(self) -> Ints:
        """By job, with NONE for those that no machine needs."""
        return self._holder[: self.jobs].copy()

    def add_counts_to(self, iterations: Iterations) -> None:
        """Add this run's requests, and the bundles that were taken."""
        iterations.local_search += self._passes
        iterations.moves += self._moves

    def proof(self) -> Proof:
        """Times 4: y = 3T on the tree's machines; z = 3T on its fat jobs, and 4 x size on its thin ones."""
        size, load = self._problem.size, -self.target
        z = np.where(size >= self._need, 3 * load, 4 * size) * (self._in_tree > 0)
        y = ints(self._problem.machines)
        y[self._tree_machines()] = 3 * load
        y[self.loaded] -= z[self.jobs :]  # every set on such a machine holds its starting load
        return Proof("local_search", self.target, [Dual(z[: self.jobs], y.clip(0))])

    def _serve_all(self) -> Iterator[int]:
        """The machines with the least on offer go first, which leaves few to be served by a tree."""
        order = np.argsort(self._problem.size_on_offer(), kind="stable") if self._need > 0 else ints(0)
        for self._root in order.tolist():
            while self._root not in self._bundles and not self.is_stuck:
                yield from self._grow()
            if self.is_stuck:
                return

    def _grow(self) -> Iterator[int]:
        """Add requests, breadth first, until one has no blocker; then grant it."""
        machines = self._tree_machines()
        for machine in machines:
            jobs = self._jobs_open_to(machine)
            while True:
                yield LOOK_TICKS + LOOK_JOB_TICKS * len(jobs)
                if (bundle := self._bundle_among(jobs[self._in_tree[jobs] == 0])) is None:
                    break
                blockers = sorted(set(self._holder[bundle].tolist()) - {NONE})
                self._passes += 1
                self._requests.append(_Request(machine, bundle, blockers))
                self._count_in_tree(self._requests[-1], 1)
                if not blockers:
                    self._grant()
                    return
                self.on_step("asks", machine, bundle, blockers)
                machines += blockers
        self.is_stuck = True
        self.on_step("stuck", self._root, ints(0), machines)

    def _grant(self) -> None:
        """Grant the last request, and each earlier one that is unblocked by that."""
        requests = self._requests
        while requests and not requests[-1].blockers:
            granted = requests[-1]
            machine = granted.machine
            while requests and machine not in requests[-1].blockers:
                self._count_in_tree(requests.pop(), -1)
            if requests:
                requests[-1].blockers.remove(machine)
                self._in_tree[self._bundles[machine]] -= 1
                self._holder[self._bundles[machine]] = NONE
            self._bundles[machine], self._holder[granted.bundle] = granted.bundle, machine
            self._moves += 1
            self.on_step("takes", machine, granted.bundle, [])

    def _bundle_among(self, jobs: Ints) -> Ints | None:
        """One of free jobs if there is any, and then of thin ones, so that fat jobs stay free for others."""
        size, need = self._problem.size, self._need
        for pool in jobs[self._holder[jobs] == NONE], jobs:
            is_fat = size[pool] >= need
            thin = pool[~is_fat]
            if (total := np.cumsum(size[thin]))[-1:].sum() >= need:
                enough = thin[: np.searchsorted(total, need) + 1]
                enough = enough[np.argsort(-size[enough], kind="stable")]  # which makes the prefix minimal
                return enough[: np.searchsorted(np.cumsum(size[enough]), need) + 1]
            if is_fat.any():
                return pool[is_fat][:1]
        return None

    def _jobs_open_to(self, machine: int) -> Ints:
        problem = self._problem
        pairs = problem.machine_pairs[problem.machine_start[machine] : problem.machine_start[machine + 1]]
        return self._by_set[runs(self._set_start, problem.pair_set[pairs])[0]]

    def _tree_machines(self) -> list[int]:
        return [self._root, *(machine for request in self._requests for machine in request.blockers)]

    def _count_in_tree(self, request: _Request, step: int) -> None:
        for bundle in request.bundle, *map(self._bundles.__getitem__, request.blockers):
            self._in_tree[bundle] += step
