"""The last resort for a tiny instance: try every schedule, with exact sizes, and keep the tree as a proof.

Each limit is a row that sums over the pairs in use. A case is closed as soon as some row must be exceeded,
and that row gives its leaf. A leaf stays true as the schedules get better, since limits only tighten.
"""

import math
from contextlib import suppress
from itertools import count

import numpy as np

from tightspan.checker import TooCostly
from tightspan.solver.runtime.jit import Ints, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.incumbent import Incumbent
from tightspan.solver.state.objectives import named, refutation_of_limits
from tightspan.solver.state.problem import COST, MAKESPAN, MAX_MIN, UNLIMITED, Problem, runs
from tightspan.solver.state.proof import Dual, Numbering, Split
from tightspan.solver.state.subproblems import with_a_set_for_each_job
from tightspan.solver.state.translation import Translation, total_units

MAX_JOBS, MAX_CELLS, MAX_NODES = 24, 1_000_000, 30_000
MAX_NODES_FOR_FAIREST = 3_000
TINY_BITS = 22
"""With at most 2 to this power of schedules, it nearly always ends within its nodes."""


def is_tiny(problem: Problem) -> bool:
    """Whether enumeration is worth a try before the stages have given up."""
    return problem.jobs <= MAX_JOBS and np.log2(problem.degree).sum() <= TINY_BITS


def enumerate_schedules(incumbent: Incumbent) -> None:
    """Offer the best schedule and its proof, or a proof that there is none, if the tree is small."""
    if not _has_small_table(incumbent.problem):
        return
    tree = _Tree(incumbent)
    if tree.refute(0, tree.least.sum(axis=0)):
        with suppress(TooCostly):
            _conclude(incumbent, tree)


def fairest_schedule(incumbent: Incumbent) -> bool:
    """Offer the schedule whose loads, from the lowest up, are highest. False if some were not tried."""
    if not _has_small_table(incumbent.problem):
        return False
    tree, instance = _Tree(incumbent), incumbent.instance
    machines, limits, nodes = range(incumbent.problem.machines), tree.limits(is_bettering=False), count()
    best = sorted(incumbent.translation.loads(incumbent.machine_of))

    def visit(depth: int, sums: Ints) -> bool:
        incumbent.budget.spend(3 * ticks.ENUMERATED_NODE)
        highest = sorted(map(instance.end_time, machines, (-sums[machines]).tolist()))
        if highest <= best or (sums > limits).any():
            return next(nodes) < MAX_NODES_FOR_FAIREST
        if depth == len(tree.order):
            if incumbent.offer_schedule(tree.machine_of):
                best[:] = highest
            return True
        job = tree.order[depth]
        for pair in range(*tree.problem.set_start[job : job + 2]):
            tree.machine_of[job] = tree.problem.pair_machine[pair]
            if not visit(depth + 1, sums - tree.least[job] + tree.weight[pair]):
                return False
        return True

    return visit(0, tree.least.sum(axis=0))


def _has_small_table(problem: Problem) -> bool:
    rules = problem.rules
    rows = problem.machines * (2 + rules.capacity.shape[1] + len(rules.group_start)) + len(problem.side.limit)
    return problem.jobs <= MAX_JOBS and rows * int(problem.degree.sum()) <= MAX_CELLS


def _conclude(incumbent: Incumbent, tree: "_Tree") -> None:
    problem, objective = incumbent.problem, incumbent.objective
    whole = Numbering(np.arange(problem.jobs), np.arange(problem.machines), problem.side.origin)
    nodes = named(incumbent.translation, tree.nodes, whole)
    incumbent.budget.ticks += len(nodes) * ticks.checking_a_leaf(problem)
    if not incumbent.has_schedule:
        incumbent.offer_refutation(refutation_of_limits(incumbent.instance, nodes, None))
        return
    bound = incumbent.value
    if problem.objective == COST:  # costs may be rounded
        bound = (
            (incumbent.search_value - 1) * incumbent.translation.cost_step + 1
        ) * incumbent.instance.cost_unit
    is_stateable = problem.objective != MAX_MIN or not (tree.uses_rules or incumbent.instance.together)
    if is_stateable and bound > incumbent.lower_bound:
        incumbent.offer_certificate(objective.stating(bound, nodes, None, "enumeration"), incumbent.bound)
    incumbent.bound = max(incumbent.bound, incumbent.search_value)


class _Tree:
    """The rows are, in order: each machine's least size (negated), the side rows, the cost, and then each
    machine's size, dimensions and apart groups."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self.problem = problem = with_a_set_for_each_job(incumbent.problem)
        self.order = np.lexsort((-problem.size, problem.degree > 1)).tolist()
        self.weight, self._fixed_limits = _rows(problem, _exact_sizes(incumbent.translation, problem))
        """By pair and row."""
        self.least = np.minimum.reduceat(self.weight, problem.set_start[:-1])
        """By job and row: the least that the job adds, on the machines that the present case leaves it."""
        self.machine_of = ints(problem.jobs)
        self.nodes: list[Dual | Split] = []
        self.uses_rules = False
        self._limit = self.limits(is_bettering=incumbent.has_schedule)

    def refute(self, depth: int, sums: Ints) -> bool:
        """Add the proof for the jobs placed so far. False if it grows too large."""
        self.incumbent.budget.spend(ticks.ENUMERATED_NODE)
        if depth == len(self.order) and not (sums > self._limit).any():
            self.incumbent.offer_schedule(self.machine_of)
            self._limit = self.limits(is_bettering=self.incumbent.has_schedule)
        if (is_exceeded := sums > self._limit).any():
            self.nodes.append(self._leaf(int(is_exceeded.argmax())))
            return len(self.nodes) < MAX_NODES
        if depth == len(self.order):  # rounding hid a broken rule
            return False
        job = self.order[depth]
        pairs, before = range(*self.problem.set_start[job : job + 2]), self.least[job].copy()
        for pair in pairs:
            if pair != pairs[-1]:
                self.nodes.append(Split(job, self.problem.pair_machine[pair : pair + 1]))
            self.least[job], self.machine_of[job] = self.weight[pair], self.problem.pair_machine[pair]
            if not self.refute(depth + 1, sums - before + self.weight[pair]):
                return False
        self.least[job] = before
        return True

    def limits(self, *, is_bettering: bool) -> Ints:
        """By row: what a schedule must keep, and perhaps what makes it better than the incumbent's."""
        incumbent, problem, translation = self.incumbent, self.problem, self.incumbent.translation
        machines, everything = range(problem.machines), total_units(incumbent.instance)
        ends = zip(machines, translation.latest_ends(incumbent.objective.within), strict=True)
        most = [everything if end is None else translation.units_by(at, end) // 1 for at, end in ends]
        least, budget = [0] * problem.machines, problem.costs.most
        if is_bettering and problem.objective == MAKESPAN:
            most = [
                min(most[at], math.ceil(translation.units_by(at, incumbent.value)) - 1) for at in machines
            ]
        elif is_bettering and problem.objective == MAX_MIN:
            least = [translation.units_by(at, -incumbent.value) // 1 + 1 for at in machines]
        elif is_bettering:
            budget = incumbent.search_value - 1
        limits = [
            *(-size for size in least),
            *problem.side.limit.tolist(),
            budget,
            *most,
            *self._fixed_limits,
        ]
        far = everything + UNLIMITED
        return np.array([min(max(limit, -far), far) for limit in limits], self.weight.dtype)

    def _leaf(self, row: int) -> Dual:
        problem, least = self.problem, self.least[:, row]
        z, y, side_rows = ints(problem.jobs), ints(problem.machines), len(problem.side.limit)
        if row < problem.machines:  # no set reaches the machine's least size
            y[row] = 1
            return Dual(z, y)
        self.uses_rules, row = True, row - problem.machines
        if row <= side_rows:
            side = (np.arange(side_rows) == row).astype(np.int64)
            return Dual(least.astype(np.int64), y, side, cost=int(row == side_rows))
        z[least > 0] = 1  # these jobs do not all fit on the machine that they are confined to
        y[(row - side_rows - 1) % problem.machines] = max(z.sum() - 1, 0)
        return Dual(z, y)


def _exact_sizes(translation: Translation, problem: Problem) -> Ints:
    """By pair, in the instance's units."""
    instance = translation.instance
    pairs, member = runs(problem.set_start, translation.merged)
    sizes = np.zeros(len(problem.pair_set), np.int64 if total_units(instance) < UNLIMITED else object)
    units = map(instance.units_on, member.tolist(), problem.pair_machine[pairs].tolist())
    np.add.at(sizes, pairs, np.array(list(units), sizes.dtype))
    return sizes


def _rows(problem: Problem, sizes: Ints) -> tuple[Ints, list[int]]:
    """Each pair's weight in each row, and the limits of the dimensions and the apart groups."""
    jobs, pairs, rules = problem.pair_set, np.arange(len(sizes)), problem.rules
    is_on = (problem.pair_machine[:, None] == np.arange(problem.machines)).astype(sizes.dtype)
    side = np.zeros((len(pairs), len(problem.side.limit)), np.int64)
    pair, row, weight = problem.side_entries(jobs, problem.pair_machine)
    side[pair, row] = weight
    by_machine, limits = [sizes], []
    if problem.has_rules:
        groups = np.split(rules.group_jobs, rules.group_start[1:])[:-1]
        by_machine += [*rules.demand[jobs].T, *(np.isin(jobs, group).astype(np.int64) for group in groups)]
        limits = rules.capacity.T.ravel().tolist() + [1] * (len(groups) * problem.machines)
    tied = [-sizes[:, None] * is_on, side, problem.costs_at(jobs, pairs)[:, None]]
    return np.hstack([*tied, *(amount[:, None] * is_on for amount in by_machine)]), limits
