"""One run of belief propagation at one target."""

from itertools import pairwise

import numpy as np

from tightspan.solver.improve.messages import (
    BLOCK,
    FLOOR,
    TAIL,
    Beliefs,
    Graph,
    Setting,
    choose_machines,
    update_machines,
)
from tightspan.solver.runtime.jit import Floats, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.part import Steps
from tightspan.solver.state.problem import Problem


class Propagation:
    """`problem` has a set for each job.

    `tilt` is by machine: a first guess at what a unit of size costs there.
    """

    def __init__(
        self, problem: Problem, target: int, cells: int, tilt: Floats, rng: np.random.Generator
    ) -> None:
        self.problem, self.machine_of, self.undecided = problem, ints(problem.jobs), float(problem.jobs)
        pairs, capacity = problem.machine_pairs, problem.capacity(target)
        job, machine = problem.pair_set[pairs], problem.pair_machine[pairs]
        cell = np.maximum(capacity / cells, 1.0)
        size = (problem.size[job] + problem.extra(pairs)) / cell[machine]
        size, capacity_cells = size.clip(max=2 * cells + BLOCK), np.minimum(capacity, cells)
        sizes = size.astype(np.float32), np.rint(size).astype(np.int64)
        self.graph = Graph(
            problem.machine_start, job, pairs, *sizes, capacity_cells, problem.set_start, problem.pair_machine
        )
        tilt = (tilt * cell).clip(max=0.75)
        message = rng.normal(0, 0.1, len(pairs)) - tilt[machine] * size
        by_pair = np.empty(len(pairs))
        by_pair[pairs] = message
        top = np.maximum.reduceat(by_pair, problem.set_start[:-1])
        most, self.width = (
            int(np.diff(problem.machine_start).max()),
            (int(capacity_cells.max()) + TAIL + BLOCK) // BLOCK * BLOCK,
        )
        load_before = _aligned(most + 1, 2 * self.width)
        load_before[0, self.width :], load_before[0, self.width] = FLOOR, 1
        self.beliefs = Beliefs(
            message.astype(np.float32),
            np.zeros(len(pairs), np.float32),
            tilt.astype(np.float32),
            np.exp((by_pair - top[problem.pair_set]).clip(-200)),
            top,
            ints(most),
            np.zeros(most),
            np.zeros(most),
            load_before,
            _aligned(2, 2 * self.width),
        )

    def run_round(self, setting: Setting, budget: Budget) -> Steps:
        """Update every machine, and then each job's likeliest machine."""
        problem = self.problem
        slices = round_ticks(problem, self.width) // ticks.SLICE + 1
        edges = np.linspace(0, problem.machines, slices + 1).astype(np.int64).tolist()
        for first, last in pairwise(edges):
            rows = update_machines(self.graph, self.beliefs, setting, first, last)
            budget.spend(_ticks(problem, self.width, 0) // slices + _row_ticks(self.width) * rows)
            yield
        self.undecided = choose_machines(self.graph, self.beliefs, self.machine_of)


def round_ticks(problem: Problem, cells: int) -> int:
    """About what a round costs, for a problem whose jobs may share sets."""
    return _ticks(problem, cells, int(problem.degree.sum()) * 2 // 3)


def _ticks(problem: Problem, cells: int, rows: int) -> int:
    degree = problem.degree
    entries = int(degree.sum()) * (ticks.BELIEF_PAIR + cells // 16) + int(degree @ degree)
    return 2 * ticks.KERNEL_CALL + entries + problem.machines * cells // 2 + _row_ticks(cells) * rows


def _row_ticks(cells: int) -> int:
    return ticks.BELIEF_ROW + cells // ticks.BELIEF_CELLS_PER_TICK


def _aligned(rows: int, columns: int) -> np.ndarray:
    """Zeros whose rows start on a cache line."""
    space = np.zeros(rows * columns + 16, np.float32)
    skip = -space.ctypes.data % 64 // 4
    return space[skip : skip + rows * columns].reshape(rows, columns)
