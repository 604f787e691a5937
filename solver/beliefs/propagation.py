"""One run of belief propagation at one target, and the reinforcement that makes it settle."""

import math
from itertools import pairwise

import numpy as np

from tightspan.solver.beliefs.messages import choose_machines, update_constraints
from tightspan.solver.beliefs.state import Beliefs, Graph
from tightspan.solver.beliefs.subsets import MOST_LIKELY
from tightspan.solver.beliefs.tables import FLOOR, ROW_CELLS
from tightspan.solver.runtime.jit import Floats, ints
from tightspan.solver.state import ticks
from tightspan.solver.state.budget import Budget
from tightspan.solver.state.part import Steps
from tightspan.solver.state.problem import Problem
from tightspan.solver.state.usage import binding_dimensions

FREE_ROUNDS = 2
"""They show how many jobs are undecided at the start."""
GAIN = 0.63
"""The controller's, over the square root of the rounds."""
TREND_WEIGHT = 2
SETTLED = 0.02
"""Below this share of undecided jobs, the strength rises to its highest, to end the last conflicts."""
MAX_CLOSING_ROUNDS, CLOSING_RATE = 30, 3.0


class Propagation:
    """`tilt` is by constraint: a first guess at what a cell costs there."""

    def __init__(self, graph: Graph, tilt: Floats, rng: np.random.Generator) -> None:
        jobs, lengths, degree = len(graph.job_start) - 1, np.diff(graph.start), np.diff(graph.job_start)
        self.graph, self.machine_of, self.undecided = graph, ints(jobs), float(jobs)
        tilt = tilt.clip(-0.75 * graph.max_tilt, 0.75 * graph.max_tilt)
        message = rng.normal(0, 0.1, len(graph.pair)) - tilt.repeat(lengths) * graph.size
        field = np.bincount(graph.pair, message, len(graph.pair_machine))
        top = np.maximum.reduceat(field, graph.job_start[:-1])
        most, width = int(lengths.max(initial=0)), int(graph.width.max(initial=1))
        load_before = _aligned(most + 1, 2 * width)
        load_before[0, width:], load_before[0, width] = FLOOR, 1
        self.beliefs = Beliefs(
            message=message.astype(np.float32),
            tilt=tilt.astype(np.float32),
            field=field.astype(np.float32),
            bias=np.zeros(len(field), np.float32),
            weight=np.exp((field - top.repeat(degree)).clip(-200)),
            top=top,
            entry=ints(most),
            odds=np.zeros(most),
            chance=np.zeros(most),
            load_before=load_before,
            fit_after=_aligned(2, 2 * width),
            subset_load=np.empty(1 << MOST_LIKELY),
            subset_chance=np.empty(2 << MOST_LIKELY),
            subset_fit=np.empty(2 << MOST_LIKELY),
        )
        self._ticks_for_entries = _entry_ticks(len(message), int(degree[graph.job].sum()))
        in_tables = _table_ticks(len(message), int(lengths @ graph.width))
        self._ticks_of_round = self._ticks_for_entries + in_tables

    def run_round(self, strength: float, budget: Budget) -> Steps:
        """Update every constraint, and then each job's likeliest machine."""
        slices, self._ticks_of_round = self._ticks_of_round // ticks.SLICE + 1, 0
        edges = np.linspace(0, len(self.graph.limit), slices + 1).astype(np.int64).tolist()
        for first, last in pairwise(edges):
            cells = update_constraints(self.graph, self.beliefs, strength, first, last)
            spent = self._ticks_for_entries // slices + cells // ticks.BELIEF_CELLS_PER_TICK
            self._ticks_of_round += spent
            budget.spend(spent)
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
    degree = problem.degree
    entries = int(degree.sum())
    rows = (len(problem.rules.job_groups) + len(problem.side.entry_row)) / max(problem.jobs, 1)
    constraints = 1 + int(binding_dimensions(problem).sum()) + rows
    return int(
        constraints * (_entry_ticks(entries, int(degree @ degree)) + _table_ticks(entries, entries * cells))
    )


def _entry_ticks(entries: int, rival_pairs: int) -> int:
    return 2 * ticks.KERNEL_CALL + ticks.BELIEF_PAIR * entries + rival_pairs


def _table_ticks(entries: int, cells: int) -> int:
    """About two entries in three are likely enough to get a row of the table, and the others cost less."""
    return (ROW_CELLS * entries * 2 // 3 + cells) // ticks.BELIEF_CELLS_PER_TICK


def _aligned(rows: int, columns: int) -> np.ndarray:
    """Zeros whose rows start on a cache line."""
    space = np.zeros(rows * columns + 16, np.float32)
    skip = -space.ctypes.data % 64 // 4
    return space[skip : skip + rows * columns].reshape(rows, columns)
