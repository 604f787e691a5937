"""One run of belief propagation at one target, and the reinforcement that makes it settle."""

import math
from itertools import pairwise

import numpy as np

from tightspan.solver.beliefs.messages import (
    BLOCK,
    FLOOR,
    TAIL,
    Beliefs,
    Graph,
    RoundSettings,
    choose_machines,
    update_machines,
)
from tightspan.solver.runtime.jit import Floats, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.part import Steps
from tightspan.solver.state.problem import Problem

FREE_ROUNDS = 2
"""They show how many jobs are undecided at the start."""
GAIN = 0.63
"""The controller's, over the square root of the rounds."""
TREND_WEIGHT = 2
SETTLED = 0.02
"""Below this share of undecided jobs, the strength rises to its highest, to end the last conflicts."""
MAX_CLOSING_ROUNDS, CLOSING_RATE = 30, 3.0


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

    def run_round(self, settings: RoundSettings, budget: Budget) -> Steps:
        """Update every machine, and then each job's likeliest machine."""
        problem = self.problem
        slices = round_ticks(problem, self.width) // ticks.SLICE + 1
        edges = np.linspace(0, problem.machines, slices + 1).astype(np.int64).tolist()
        for first, last in pairwise(edges):
            rows = update_machines(self.graph, self.beliefs, settings, first, last)
            budget.spend(_ticks(problem, self.width, 0) // slices + _row_ticks(self.width) * rows)
            yield
        self.undecided = choose_machines(self.graph, self.beliefs, self.machine_of)


class Reinforcement:
    """How strongly each job is pulled towards its own earlier belief: `strength` is that of the next round.

    The beliefs settle within a narrow range of strengths, which differs from one instance to the next. So a
    feedback controller sets the strength such that the share of undecided jobs falls evenly over the rounds.
    """

    def __init__(self, rounds: int, first: float, highest: float) -> None:
        self.strength, self._rounds, self._highest = first, rounds, highest
        self._closing_rounds = min(rounds // 2, MAX_CLOSING_ROUNDS)
        self._done = self._closed = 0
        self._at_start = self._undecided = 1.0

    @property
    def is_closing(self) -> bool:
        """Whether the beliefs have settled, or have had all their rounds."""
        return self._closed > 0

    @property
    def has_ended(self) -> bool:
        """Whether the closing rounds are over too."""
        return self._closed > self._closing_rounds

    def update(self, undecided: float) -> None:
        """Take in the share of jobs that a round has left undecided."""
        self._done += 1
        if self._done <= FREE_ROUNDS:
            self._at_start = max(undecided, SETTLED)
        elif self.is_closing or undecided < SETTLED or self._done > self._rounds:
            self._closed += 1
            self.strength += (self._highest - self.strength) * CLOSING_RATE / self._closing_rounds
        else:
            lag = undecided / self._at_start - (1 - self._done / self._rounds)
            trend = (undecided - self._undecided) / self._at_start + 1 / self._rounds
            step = GAIN / math.sqrt(self._rounds) * (lag + TREND_WEIGHT * trend)
            self.strength = min(max(self.strength + step, 0.0), self._highest)
        self._undecided = undecided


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
