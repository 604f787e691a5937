"""Depth-first branch-and-price at one target (Savelsbergh), with conflict-directed backjumping."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tightspan.solver.branching.node import Node, NodeVerdict
from tightspan.solver.runtime.jit import NONE, Floats, Ints
from tightspan.solver.state.part import Part
from tightspan.solver.state.proof import Dual, Split

MAX_PROOF_ENTRIES = 2_000_000
"""The cap on a proof's size: its leaves, times its part's jobs and machines."""
MAX_SEARCHED_PAIRS = 10_000
"""With resources, the cap on its leaves times the pairs, since a checker must search each knapsack."""
MAX_DEPTH = 300
PROBED_JOBS = 4
FRACTIONAL = 1e-4


@dataclass
class TreeResult:
    """A whole proof; or a schedule within the target; or neither, if the search gave up."""

    proof: list[Dual | Split] = field(default_factory=list)
    machine_of: Ints | None = None
    nodes: int = 0


class _Subtree(NamedTuple):
    nodes: list[Dual | Split]
    relies_on: set[int]
    """The depths of the branches above it that it needs."""


class _Side(NamedTuple):
    closed_pairs: Ints
    verdict: NodeVerdict


class _Branch(NamedTuple):
    split: Split
    sides: list[_Side]

    @property
    def refuted_sides(self) -> int:
        return sum(side.verdict.prices is not None for side in self.sides)


class _SearchEnded(Exception):
    pass


class TreeSearch:
    """What it learns about which jobs make good branches carries over from one target to the next."""

    def __init__(self, part: Part, node: Node) -> None:
        self.node, self.problem = node, node.problem
        self._part, self._jobs = part, np.flatnonzero(node.pricer.reduction.class_of_job != NONE)
        """The part's number for each job of `problem`."""
        self._refuting = np.full(self.problem.jobs, 0.3)
        """By job: how often a side of a branch on it was refuted at once, lately."""
        self._needed = np.zeros(self.problem.jobs)
        """By job: how often a leaf relied on a branch on it, lately."""
        self._job_at_depth = np.zeros(MAX_DEPTH, np.int64)
        self._outcome, self._target, self._max_nodes = TreeResult(), 0, 0
        self._max_leaves = MAX_PROOF_ENTRIES // (part.problem.jobs + self.problem.machines)
        if node.model.has_resources and not part.is_nested:
            self._max_leaves = min(self._max_leaves, MAX_SEARCHED_PAIRS // len(self.problem.pair_set))

    def decide(self, target: int, max_nodes: int) -> Generator[None, None, TreeResult]:
        """Search at most this many nodes for a proof against the target, or a schedule within it."""
        self._outcome, self._target, self._max_nodes = TreeResult(), target, max_nodes
        try:
            root = yield from self._examine()
            self._outcome.proof = (yield from self._refute(root)).nodes
        except _SearchEnded:
            while self.node.depth:
                self.node.leave()
        return self._outcome

    def _refute(self, verdict: NodeVerdict) -> Generator[None, None, _Subtree]:
        if verdict.prices is not None:
            return self._leaf(verdict.prices)
        if verdict.shares is None or self.node.depth == MAX_DEPTH:
            raise _SearchEnded
        depth, branch = self.node.depth, (yield from self._choose_branch(verdict.shares))
        nodes: list[Dual | Split] = [branch.split._replace(job=int(self._jobs[branch.split.job]))]
        relies_on: set[int] = set()
        for side in branch.sides:
            self._job_at_depth[depth] = branch.split.job
            self.node.enter(side.closed_pairs)
            subtree = yield from self._refute(side.verdict)
            self.node.leave()
            if depth not in subtree.relies_on:  # it closes this whole node, so the branch was needless
                return subtree
            nodes += subtree.nodes
            relies_on |= subtree.relies_on
        if len(nodes) // 2 > self._max_leaves:
            raise _SearchEnded
        return _Subtree(nodes, relies_on - {depth})

    def _leaf(self, prices: Floats) -> _Subtree:
        dual, relies_on = self.node.leaf(prices, self._target)
        if dual is None:
            raise _SearchEnded
        self._needed *= 0.95
        self._needed[self._job_at_depth[sorted(relies_on)]] += 0.05
        return _Subtree([dual], relies_on)

    def _choose_branch(self, shares: Floats) -> Generator[None, None, _Branch]:
        """Probe large, evenly split jobs with a good record; take the first with a side that is refuted."""
        first = self.problem.set_start[:-1]
        placed = 1 if self.node.model.sign > 0 else np.add.reduceat(shares, first)
        split = np.maximum(placed - FRACTIONAL - np.maximum.reduceat(shares, first), 0)
        if not split.any():  # the LP's tolerance hides a broken limit, which shows once no job has a choice
            split = 1.0 * (np.add.reduceat(self.node.is_open, first) > 1)
        price = self.node.pricer.penalties.slack[: len(split)]
        promise = price * split * (self._refuting + 0.01) * (self._needed + 0.05)
        branches = []
        for job in np.argsort(-promise, kind="stable")[:PROBED_JOBS].tolist():
            if promise[job] > 0:
                branches.append((yield from self._probe(job, shares)))
                if branches[-1].refuted_sides:
                    return branches[-1]
        if not branches:
            raise _SearchEnded
        return branches[0]

    def _probe(self, job: int, shares: Floats) -> Generator[None, None, _Branch]:
        """Split the job's machines into the one that holds most of it, and the rest."""
        pairs = np.arange(*self.problem.set_start[job : job + 2])
        is_inside = np.arange(len(pairs)) == (shares[pairs] + self.node.is_open[pairs]).argmax()
        sides = []
        for closed in (pairs[~is_inside], pairs[is_inside]):
            self.node.enter(closed)
            sides.append(_Side(closed, (yield from self._examine())))
            self.node.leave()
        branch = _Branch(Split(job, self.problem.pair_machine[pairs[is_inside]]), sides)
        self._refuting[job] += 0.1 * (branch.refuted_sides / 2 - self._refuting[job])
        return branch

    def _examine(self) -> Generator[None, None, NodeVerdict]:
        if self._outcome.nodes >= self._max_nodes:
            raise _SearchEnded
        yield
        self._outcome.nodes += 1
        self._part.iterations.nodes += 1
        verdict = yield from self.node.examine(self._target)
        if verdict.shares is not None:
            self._try_rounding(verdict.shares)
        return verdict

    def _try_rounding(self, shares: Floats) -> None:
        problem = self.problem
        by_share = np.lexsort((-shares, problem.pair_set))
        machine_of = self._part.machine_of.copy()
        machine_of[self._jobs] = problem.pair_machine[by_share[problem.set_start[:-1]]]
        if self._part.problem.value(machine_of) <= self._target and self._part.problem.allows(machine_of):
            self._outcome.machine_of = machine_of
            raise _SearchEnded
