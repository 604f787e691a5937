"""A problem's limits as constraints on sums over its pairs, for belief propagation.

Each job must have a set of its own, so that a pair is one job on one machine.
"""

import math
from typing import NamedTuple

import numpy as np

from tightspan.solver.beliefs.state import Graph
from tightspan.solver.beliefs.tables import BLOCK, TAIL
from tightspan.solver.runtime.jit import NONE, Floats, Ints
from tightspan.solver.state.problem import MAX_MIN, Problem, runs, starts
from tightspan.solver.state.usage import make_dimensions, make_rows

RULE_CELLS, RULE_STIFFNESS, RULE_MAX_TILT = 100, 8.0, 6.0


class Constraints(NamedTuple):
    """Constraints of one kind. An entry puts a pair in one of them, with an amount."""

    constraint: Ints
    """By entry, ascending."""
    pair: Ints
    amount: Ints
    limit: Ints
    is_minimum: bool = False
    cells: int = RULE_CELLS
    """A larger limit is scaled down to this."""
    stiffness: float = RULE_STIFFNESS
    max_tilt: float = RULE_MAX_TILT
    tolerance: float = math.inf
    """By how much a sum may pass its limit, where that is worked out without rounding."""

    @property
    def cell(self) -> Floats:
        """By constraint: the amount that one cell of its table stands for."""
        return np.maximum(self.limit / self.cells, 1.0)


def on_loads(problem: Problem, target: int) -> Constraints:
    """One for each machine, which together keep the target."""
    pairs, is_minimum = problem.machine_pairs, problem.objective == MAX_MIN
    size = problem.size[problem.pair_set[pairs]] + problem.extra(pairs)
    limit = problem.least_size(target) if is_minimum else problem.capacity(target).clip(0)
    return Constraints(problem.pair_machine[pairs], pairs, size, limit, is_minimum)


def on_rules(problem: Problem) -> list[Constraints]:
    """Those of each dimension, of the machines' sizes where they are limited anyway, and of the rows."""
    pairs, (demand, room, _, minimums) = problem.machine_pairs, make_dimensions(problem, 1.0)
    kinds = []
    if problem.objective == MAX_MIN and len(problem.max_size):
        kinds.append(on_loads(problem, 0)._replace(limit=problem.max_size.clip(0), is_minimum=False))
    for dimension in range(demand.shape[1]):
        is_minimum = dimension >= demand.shape[1] - minimums
        amount, limit = abs(demand[problem.pair_set[pairs], dimension]), abs(room[:, dimension])
        kinds.append(Constraints(problem.pair_machine[pairs], pairs, amount, limit, is_minimum))
    if len((rows := make_rows(problem, 1.0)).room):
        entry, pair = runs(rows.job_start, problem.pair_set)
        scope, row, machine = rows.entry_scope[entry], rows.entry_row[entry], problem.pair_machine[pair]
        place = np.where(scope == NONE, machine, rows.place[scope, machine])
        _, first, constraint = np.unique(row * problem.machines + place, True, True)
        limit, order = (
            rows.room[(row + place * (scope != NONE))[first]],
            np.argsort(constraint, kind="stable"),
        )
        kinds.append(Constraints(constraint[order], pair[order], rows.entry_amount[entry[order]], limit))
    return [_binding(kind) for kind in kinds]


def make_graph(problem: Problem, kinds: list[Constraints]) -> Graph:
    """The constraints are numbered in the order given."""
    columns = zip(*map(_columns, kinds), strict=True)
    lengths, pair, size, *by_constraint = map(np.concatenate, columns)
    entries = problem.pair_set[pair], pair, size.astype(np.float32), np.rint(size).astype(np.int64)
    return Graph(starts(lengths), *entries, *by_constraint, problem.set_start, problem.pair_machine)  # type: ignore[call-arg]


def _columns(kind: Constraints) -> tuple[np.ndarray, ...]:
    """The table of a minimum ends half as far again above it, since more is wasted."""
    count, limit = len(kind.limit), np.minimum(kind.limit, kind.cells)
    size = kind.amount / kind.cell[kind.constraint]
    size = np.minimum(size, limit[kind.constraint] if kind.is_minimum else 2 * kind.cells + BLOCK)
    width = (limit + TAIL + kind.is_minimum * limit // 2 + BLOCK) // BLOCK * BLOCK
    bend = (kind.cell / kind.tolerance) ** 2 * (not kind.is_minimum)
    settings = np.full(count, float(kind.stiffness)), bend, np.full(count, float(kind.max_tilt))
    lengths = np.bincount(kind.constraint, minlength=count)
    return lengths, kind.pair, size, limit, np.full(count, kind.is_minimum), width, *settings


def _binding(kind: Constraints) -> Constraints:
    total = np.bincount(kind.constraint, kind.amount, len(kind.limit))
    can_bind = kind.limit > 0 if kind.is_minimum else total > kind.limit
    is_kept, number = can_bind[kind.constraint] & (kind.amount > 0), np.cumsum(can_bind) - 1
    return kind._replace(
        constraint=number[kind.constraint[is_kept]],
        pair=kind.pair[is_kept],
        amount=kind.amount[is_kept],
        limit=kind.limit[can_bind],
    )
